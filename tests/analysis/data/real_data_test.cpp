#include <fmt/format.h>

#include <cmath>
#include <set>

#include "analysis/data/commondata/commondata.h"
#include "tests/analysis/data/reading.h"

namespace mellinfit::testing {
namespace {

namespace fs = std::filesystem;

class RealData : public Reading {
 protected:
  void SetUp() override { SKIP_WITHOUT_SHARED(); }

  static std::set<fs::path> listing(const std::string& folder) {
    return {fs::directory_iterator(shared_folder() / "data" / folder), fs::directory_iterator()};
  }

  static std::vector<std::string> commondata_names(const std::string& folder) {
    std::vector<std::string> names;
    for (const fs::path& set : listing("commondata/" + folder)) {
      const YamlNode metadata = parse_yaml({"", read_file(set / "metadata.yaml")});
      for (const CommondataObservable& entry : commondata_observables(metadata)) {
        names.push_back(set.filename().string() + "_" + entry.name);
      }
    }
    return names;
  }

  static std::string entries(const std::string& key, const std::vector<std::string>& names,
                             const std::string& settings = "") {
    std::string text;
    for (const std::string& name : names)
      text += fmt::format("{{{}: {}, {}}},", key, name, settings);
    return text;
  }
};

std::size_t count_points(const std::vector<Dataset>& datasets) {
  std::size_t count = 0;
  for (const Dataset& dataset : datasets) count += dataset.points.size();
  return count;
}

std::size_t count_overlaps(const std::vector<Dataset>& datasets) {
  return std::ranges::count_if(datasets,
                               [](auto& dataset) { return has_note(dataset, "two forms"); });
}

/// Against a smooth stand-in for a prediction, which also tests that the kinematics agree.
double chi2(const Dataset& dataset) {
  Matrix factor = covariance({dataset});
  EXPECT_FALSE(cholesky_in_place(factor));
  std::vector<double> pulls;
  double sum = 0;
  for (std::size_t i = 0; i < dataset.points.size(); ++i) {
    const Point& point = dataset.points[i];
    double rest = dataset.values[i] - 0.3 * (1 - point.x) * std::pow(point.q2, 0.1);
    for (std::size_t j = 0; j < i; ++j) rest -= factor(i, j) * pulls[j];
    sum += std::pow(pulls.emplace_back(rest / factor(i, i)), 2);
  }
  return sum;
}

TEST_F(RealData, DisSetsHaveTheirPointsAndNoneOverlaps) {
  const std::string all = entries("commondata", commondata_names("dis"));
  const std::vector<Dataset> uncut = read_all(all);
  EXPECT_EQ(uncut.size(), 18U);
  EXPECT_EQ(count_points(uncut), 1072U);
  EXPECT_EQ(count_overlaps(uncut), 0U);
  EXPECT_EQ(count_points(read_all(all, "{Q2_min: 1, W2_min: 4}")), 408U);
  const std::vector<Dataset> cut = read_all(all, "{Q2_min: 1, W2_min: 6.25}");
  EXPECT_EQ(count_points(cut), 286U);
  EXPECT_EQ(count_overlaps(cut), 0U);
}

TEST_F(RealData, CommondataSpotValuesAndCorrections) {
  const Dataset e143 = read("commondata: E143_NC_NOTFIXED_EP_G1");
  EXPECT_EQ(e143.values[0], 0.248);
  EXPECT_EQ(e143.points[0].x, 0.031);
  EXPECT_EQ(e143.points[0].q2, 1.27);
  EXPECT_DOUBLE_EQ(e143.uncorrelated_errors[0], std::hypot(0.132, 0.034));
  EXPECT_NEAR(e143.correlated_errors.at(0).shifts[0], 0.037, 1e-9);
  EXPECT_FALSE(e143.correlated_errors[0].shared);

  const Dataset e155 = read("commondata: E155_NC_9GEV_EN");
  EXPECT_EQ(e155.name, "E155_NC_9GEV_EN_G1F1RATIO");
  EXPECT_EQ(e155.points[0].target, Target::kNeutron);
  EXPECT_EQ(e155.points[0].observable, Observable::kG1OverF1);
  EXPECT_EQ(e155.correlated_errors.at(0).name, "E155BEAM");
  EXPECT_TRUE(e155.correlated_errors[0].shared && e155.correlated_errors[0].multiplicative);

  for (const std::string name : {"E142_NC_NOTFIXED_EN_G1", "SMCSX_NC_17GEV_MUP_G1F1RATIO"}) {
    const Dataset corrected = read("commondata: " + name);
    EXPECT_EQ(corrected.points[0].observable, Observable::kA1);
    EXPECT_TRUE(has_note(corrected, "read as A1"));
  }
  const std::string folder = (shared_folder() / "data/commondata/dis/E142_NC_NOTFIXED_EN").string();
  for (const char* ending : {"", "/", "_G1"}) {
    const Dataset overridden = read("observable: g1, target: he3, commondata: " + folder + ending);
    EXPECT_EQ(overridden.points[0].observable, Observable::kG1);
    EXPECT_EQ(overridden.points[0].target, Target::kHelium3);
  }
  EXPECT_TRUE(refuses("commondata: E143_NC_NOTFIXED_EP_G2", {"E143_NC_NOTFIXED_EP_G1"}));
  EXPECT_TRUE(refuses("commondata: NONE_G1", {"mellinfit data get"}));
}

TEST_F(RealData, ProjectionsAreReadOrRefusedWithTheirReason) {
  for (const std::string& name : commondata_names("projections")) {
    if (name.starts_with("EIC")) {
      EXPECT_EQ(read("commondata: " + name).points[0].observable, Observable::kCharmRatio);
      continue;
    }
    EXPECT_TRUE(refuses("commondata: " + name, {"D(y, R)"}));
    EXPECT_TRUE(has_note(read("R: 0, commondata: " + name), "simulated"));
  }
  const double y = 0.485;
  EXPECT_NEAR(read("commondata: ATHENA_NC_29GEV_EP_ALL, R: 0").values[0],
              1.28093945e-2 * (1 + (1 - y) * (1 - y)) / (1 - (1 - y) * (1 - y)), 1e-12);
}

TEST_F(RealData, RhicSetsHaveOrNeedAGrid) {
  const std::vector<std::string> names = commondata_names("rhic");
  for (const std::string& name : names) {
    if (name.starts_with("STAR") && name.find("JET") != std::string::npos) {
      EXPECT_EQ(read("commondata: " + name).points.back().grid.path, "rhic:" + name);
    }
  }
  EXPECT_TRUE(refuses("commondata: PHENIX_1JET_200GEV", {"needs a grid"}));
  const std::vector<Dataset> all = read_all(entries("commondata", names, "grid: g"));
  EXPECT_EQ(all.size(), 25U);
  EXPECT_EQ(count_points(all), 222U);
  EXPECT_EQ(count_overlaps(all), 0U);
  EXPECT_EQ(all.back().points.at(5).observable, Observable::kAL);
  EXPECT_EQ(all.back().points[5].bin, 5);
  EXPECT_EQ(all.back().values[0], -0.312);
  EXPECT_TRUE(refuses("commondata: STAR-2009_2JET_200GEV_MIDRAP", {"several", "MIDRAP_OS-ALL"}));
}

// Commondata spreads each year's covariance over sources that its sets share. STAR's own tables
// give the errors of two sets, and the correlations within one.
TEST_F(RealData, StarCovarianceIsRebuiltAcrossSets) {
  const std::string no_scale = "grid: g, errors: {pol: ignore, lumi: ignore}";
  for (const auto& [year, points] : {std::pair("2009", 55U), {"2012", 56U}, {"2015", 36U}}) {
    std::vector<std::string> names = commondata_names("rhic");
    std::erase_if(
        names, [prefix = std::string("STAR-") + year](auto& n) { return !n.starts_with(prefix); });
    Matrix matrix = covariance(read_all(entries("commondata", names, no_scale)));
    EXPECT_EQ(matrix.rows(), points);
    EXPECT_FALSE(cholesky_in_place(matrix)) << year;
  }
  const std::string set = "STAR-2015_1JET_200GEV";
  const Matrix rebuilt = covariance(read_all(entries(
      "commondata", {set + "_CF-ALL", set + "_CC-ALL", "STAR-2015_2JET_200GEV_MIDRAP_SS-ALL"},
      no_scale)));
  const Matrix published = covariance({read(fmt::format(
      "hepdata: [hepdata/{0}/Table1top.csv, hepdata/{0}/Table1bottom.csv], variable: A_LL, "
      "observable: A_LL, {1}, correlation: {{of: [Stat, Syst], blocks: [{{file: "
      "hepdata/{0}/Table1SupplementalMaterial.csv}}]}}",
      set, no_scale))});
  double across = 0;
  for (std::size_t i = 0; i < 22; ++i) {
    EXPECT_NEAR(rebuilt(i, i) / published(i, i), 1, 1e-6) << i;
    for (std::size_t j = 0; j < rebuilt.rows(); ++j) {
      const double scale = std::sqrt(rebuilt(i, i) * rebuilt(j, j));
      if (i < 11 && j < 11) {
        EXPECT_NEAR(rebuilt(i, j) / scale, published(i, j) / scale, 1e-6) << i << " " << j;
      }
      if (j >= 22) across = std::max(across, rebuilt(i, j) / scale);
    }
  }
  EXPECT_GT(across, 0.05);
}

TEST_F(RealData, HepdataAndCommondataGiveOneChi2) {
  std::vector<std::string> e155;
  for (int i = 1; i <= 11; ++i)
    e155.push_back(fmt::format("hepdata/E155_NC_9GEV_EP/Table{}.yaml", i));
  const std::string hermes = "hepdata/HERMES_NC_7GEV_EP/HEPData-ins726689-v1-Table_";
  const std::string hermes_errors = "errors: {sys#2: correlated, sys#3: correlated}, ";
  const std::vector<std::pair<std::string, std::string>> pairs = {
      {"EMC_NC_NOTFIXED_MUP", "hepdata/@/Table7.yaml, errors: {Normalisation: multiplicative}"},
      {"SMC_NC_NOTFIXED_MUP", "hepdata/@/Table5.yaml"},
      {"SMC_NC_NOTFIXED_MUD", "hepdata/@/Table7.yaml"},
      {"E142_NC_NOTFIXED_EN", "hepdata/@/Table3.yaml, variable: A1"},
      {"E143_NC_NOTFIXED_EP", "hepdata/@/Table13.yaml, normalization: 3.7%"},
      {"E154_NC_9GEV_EN", "hepdata/@/Table1.yaml, variable: G1"},
      {"COMPASS15_NC_NOTFIXED_MUP", "hepdata/@/Table2.yaml, variable: G1"},
      {"E155_NC_9GEV_EP",
       fmt::format("[{}], variable: G1(Q=P), normalization: 14%", fmt::join(e155, ","))},
      {"HERMES_NC_7GEV_EP", hermes + "13.yaml, qualifiers: {RE: E+ P}, " + hermes_errors +
                                "correlation: {of: stat, file: " + hermes + "22.yaml}"},
      {"HERMES_NC_7GEV_ED",
       hermes + "13.yaml, qualifiers: {RE: DEUT}, " + hermes_errors +
           "correlation: {of: stat, file: hepdata/@/HEPData-ins726689-v1-Table_23.yaml}"}};
  for (auto [set, entry] : pairs) {
    if (const auto at = entry.find('@'); at != std::string::npos) entry.replace(at, 1, set);
    const std::vector<Dataset> both = read_all(fmt::format(
        "{{commondata: {}}}, {{observable: g1, target: {}, hepdata: {}}}", set, set.back(), entry));
    EXPECT_TRUE(std::ranges::is_permutation(both[1].values, both[0].values)) << set;
    EXPECT_NEAR(chi2(both[1]) / chi2(both[0]), 1, 1e-6) << set;
    EXPECT_TRUE(has_note(both[1], "two forms")) << set;
  }
}

TEST_F(RealData, HadronicHepdataTables) {
  struct Case {
    std::string entry;
    std::size_t points;
    double value, error;
  };
  const std::string w =
      "'hepdata/STAR_WMWP_510GEV/Figure5,A_LforW^{0}rightarrowe^{0},combineddatasamples.csv'";
  const std::vector<Case> cases = {
      {"hepdata/PHENIX_1JET_200GEV/Table4.yaml", 6, -0.0014, 0.0037},
      {"hepdata/STAR-2012_1JET_510GEV/Figure12(Run12).csv, errors: {UE/RL: correlated}", 14,
       1.71e-5, std::hypot(0.00132, 0.000132)},
      {fmt::format(fmt::runtime(w), "+"), 6, -0.312, std::hypot(0.145, 0.012)},
      {fmt::format(fmt::runtime(w), "-"), 6, 0.241, std::hypot(0.146, 0.002)},
      {"photon/PHENIX_2023_510GEV/A_LL.yaml", 7, -2.265e-3, std::hypot(3.1e-3, 3.3e-5)},
      {"photon/PHENIX_2023_510GEV/xsec.yaml, variable: iso", 18, 1088, std::hypot(11, 110)},
      {"photon/PHENIX_2012_200GEV/136fig10.yaml", 18, 1140, std::hypot(30, 478)},
      {"photon/PHENIX_2005_200GEV/fig.yaml, factor: 1e9", 3, 561, std::hypot(258.5, 300)}};
  for (const auto& [entry, points, value, error] : cases) {
    const Dataset dataset = read("observable: A_LL, grid: g, hepdata: " + entry);
    EXPECT_EQ(dataset.points.size(), points) << entry;
    EXPECT_NEAR(dataset.values[0] / value, 1, 1e-12) << entry;
    EXPECT_NEAR(dataset.uncorrelated_errors[0] / error, 1, 1e-12) << entry;
  }
  EXPECT_TRUE(refuses("hepdata: hepdata/STAR-2006_1JET_200GEV/Table_15.yaml",
                      {":9", "off the HEPData schema"}));
  EXPECT_TRUE(
      refuses("hepdata: photon/PHENIX_2023_510GEV/submission.yaml", {"only lists", "A_LL.yaml"}));
  EXPECT_TRUE(
      refuses("hepdata: hepdata/PHENIX_1JET_200GEV/Table4.yaml, observable: A_LL", {"grid"}));
}

TEST_F(RealData, MapTablesAndJamSpreadsheets) {
  const auto stems = [](const std::string& folder) {
    std::vector<std::string> names;
    for (const fs::path& path : listing(folder)) names.push_back(path.stem().string());
    return names;
  };
  const std::vector<Dataset> map = read_all(entries("map", stems("sidis/map-yaml")));
  EXPECT_EQ(count_points(map), 154U);
  EXPECT_EQ(count_overlaps(map), 4U);  // HERMES 2018 reanalyses the pions of 2005.
  const std::vector<Dataset> jam = read_all(entries("jam", stems("sidis/jam-xlsx")));
  EXPECT_EQ(count_points(jam), 220U);
  EXPECT_EQ(count_overlaps(jam), 0U);

  const Dataset helium = read("jam: 20015");
  EXPECT_EQ(helium.points[8].target, Target::kHelium3);
  EXPECT_EQ(helium.points[8].observable, Observable::kA1h);
  EXPECT_EQ(helium.points[8].z_min, 0.2);
  EXPECT_EQ(helium.values[8], -0.105);
  EXPECT_DOUBLE_EQ(helium.uncorrelated_errors[8], std::hypot(0.275, 0.021));

  for (const auto& [name, number] :
       {std::pair("COMPASS_A1P_PI_PLUS", 20017), {"HERMES_A1D_KA_MINUS", 20013}}) {
    const auto both = read_all(fmt::format("{{map: {}}}, {{jam: {}}}", name, number));
    const Point &a = both[0].points[0], &b = both[1].points[0];
    EXPECT_EQ(std::tie(a.target, a.hadron, a.z, a.z_min, a.z_max),
              std::tie(b.target, b.hadron, b.z, b.z_min, b.z_max));
    EXPECT_NEAR(chi2(both[0]) / chi2(both[1]), 1, 1e-3);
    EXPECT_TRUE(has_note(both[1], "two forms"));
  }
  EXPECT_EQ(read("map: dis-map-yaml/E142_G1N.yaml").values[0], -0.269);
  EXPECT_TRUE(refuses("map: dis-map-yaml/sum_rule_a3.yaml", {"sum rule"}));
}

TEST_F(RealData, TextFilesWithAMatrix) {
  const Dataset smc = read(
      "table: sidis/text/SMC_1998_A1h.dat, lines: [4, 15], columns: [x, Q2, value, stat, sys], "
      "observable: A1h, target: p, hadron: h+, zmin: 0.2, zmax: 1");
  EXPECT_EQ(smc.values, read("jam: 20000").values);
  const Dataset hermes = read(
      "table: dis-a1/HERMES_A1_2006.dat, lines: [28, 72], columns: [x, Q2, value, stat, sys, "
      "uncorr_pid], observable: A1, target: p, "
      "correlation: {file: dis-a1/HERMES_A1_2006_cov_p.dat, of: stat}");
  EXPECT_NEAR(covariance({hermes})(0, 1), -0.1588 * 0.0270 * 0.0192, 1e-12);
}

}  // namespace
}  // namespace mellinfit::testing
