#include "client/inference/output/report/figure.h"

#include <fmt/core.h>

#include <algorithm>

#include "client/inference/output/report/html.h"

namespace mellinfit {

std::string Figure::html() const {
  std::string keys;
  for (const Key& key : legend) keys += legend_key(key.mark, key.colour, key.label);
  std::string figures;
  for (const Panel& panel : panels) figures += html_figure(panel.caption, panel.plot.svg());
  return keys + html_panels(figures);
}

std::string Figure::svg() const {
  constexpr std::size_t kColumns = 3;
  constexpr double kLine = 20;
  constexpr double kIndent = 56;
  const auto text = [](double x, double y, std::string_view style, std::string_view words) {
    return fmt::format("<text x=\"{}\" y=\"{}\" {}>{}</text>\n", x, y, style, escape_html(words));
  };
  const auto place = [](std::size_t index, double top, double height) {
    const std::size_t row = index / kColumns;
    return std::pair(Plot::kWidth * (index % kColumns), top + height * row);
  };

  std::string shapes = text(kIndent, kLine, R"(font-size="15" font-weight="bold")", title);
  double bottom = 1.5 * kLine;
  for (std::size_t i = 0; i < legend.size(); ++i) {
    const auto [x, y] = place(i, 1.5 * kLine, kLine);
    shapes += fmt::format(R"svg(<g transform="translate({} {})">{}</g>)svg", x + kIndent, y,
                          legend_symbol(legend[i].mark, legend[i].colour));
    shapes += text(x + kIndent + 30, y + 11, R"(font-size="13")", legend[i].label);
    bottom = y + kLine;
  }
  const double top = bottom;
  for (std::size_t i = 0; i < panels.size(); ++i) {
    const Plot& plot = panels[i].plot;
    const auto [x, y] = place(i, top, plot.height + kLine);
    shapes +=
        text(x + kIndent, y + kLine - 2, R"(font-size="13" font-weight="bold")", panels[i].caption);
    shapes +=
        fmt::format("<g transform=\"translate({} {})\">{}</g>\n", x, y + kLine, plot.shapes());
    bottom = y + kLine + plot.height;
  }
  return fmt::format(
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" font-family="sans-serif" font-size="11">
<rect width="{0}" height="{1}" fill="white"/>
{2}</svg>
)svg",
      Plot::kWidth * std::min(kColumns, panels.size()), bottom, shapes);
}

}  // namespace mellinfit
