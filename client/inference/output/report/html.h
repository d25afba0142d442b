#pragma once

#include <string>
#include <string_view>
#include <vector>

// Functions here take plain text and escape it, unless an argument is named `html`.

namespace mellinfit {

std::string escape_html(std::string_view text);

/// The first row is the header, and the last a total if `with_total`.
std::string html_table(const std::vector<std::vector<std::string>>& rows, bool with_total = false);
std::string html_paragraph(std::string_view text);
std::string html_list(const std::vector<std::string>& items, std::string_view css_class);
std::string html_section(std::string_view title, std::string_view html);
std::string html_figure(std::string_view caption, std::string_view html);
/// Figures side by side, as many as fit.
std::string html_panels(std::string_view html);

/// A page that runs no script and loads nothing.
std::string html_page(std::string_view title, std::string_view html);

}  // namespace mellinfit
