#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/yaml.h"
#include "grids/generator/range.h"
#include "grids/generator/subtraction/fks.h"
#include "mellinfit/grid.h"
#include "qcd/theory.h"

// What the process files of all processes share.

namespace mellinfit {

struct RunSettings {
  Order order = Order::kNLO;
  double sqrt_s = 0;  ///< GeV
  int flavours = 5;
  double precision = 0.002;
  std::uint64_t seed = 1;
  FksParameters subtraction;
};

/// Refuses any key but those of RunSettings, `process` and the process's own. `run` has the
/// defaults.
RunSettings read_run_settings(const YamlNode& root, std::vector<std::string> own_keys,
                              RunSettings run = {});

double number_within(const YamlNode& node, std::string_view name, double low, double high);
/// Leaves `value` as it is if the key is absent.
void read_optional(const YamlNode& map, std::string_view key, double low, double high,
                   double& value);

/// `[low, high]` in a rapidity.
Range read_window(const YamlNode& node, std::string_view name);

/// The points `key` or the edges `key`_bins. `check` is given each point or lower edge, to refuse.
std::vector<Range> read_points_or_bins(const YamlNode& root, const std::string& key,
                                       const std::function<void(const YamlNode&)>& check);
/// `pt` or `pt_bins` of a massless particle in this window, refusing what is out of its reach.
std::vector<Range> read_pt_within_reach(const YamlNode& root, double sqrt_s, Range eta);
/// Points or bins as an entry of a process file.
std::string write_points_or_bins(std::string_view key, const std::vector<Range>& ranges);

std::string_view order_name(Order order);

/// A grid with its bins, seed and program, and an empty variant for each count of polarized beams.
/// Its orders are the Born and, at NLO, the correction, its ln ξR² and its ln ξF².
GridFile grid_outline(const RunSettings& run, int born_alphas_power, const std::string& dimension,
                      const std::vector<Range>& bins,
                      const std::vector<int>& polarized_beams = {0, 2});

}  // namespace mellinfit
