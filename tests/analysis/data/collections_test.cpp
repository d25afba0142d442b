#include <fmt/format.h>

#include <cmath>

#include "tests/analysis/data/reading.h"

// Real files against their owners' results, and against the same measurement in another collection.
namespace mellinfit::testing {
namespace {

class Collections : public Reading {
 protected:
  void SetUp() override { SKIP_WITHOUT_SHARED(); }

  static YamlNode map_result(const std::string& name) {
    return parse_yaml({name, read_file(shared_folder() / "data/nnlo/mappdfpol10" / name)});
  }

  static double chi2_of(const Dataset& dataset, const std::vector<double>& predictions) {
    Matrix factor = covariance({dataset});
    EXPECT_FALSE(cholesky_in_place(factor));
    std::vector<double> pulls;
    double sum = 0;
    for (std::size_t i = 0; i < dataset.values.size(); ++i) {
      double rest = dataset.values[i] - predictions.at(i);
      for (std::size_t j = 0; j < i; ++j) rest -= factor(i, j) * pulls[j];
      sum += std::pow(pulls.emplace_back(rest / factor(i, i)), 2);
    }
    return sum;
  }

  /// A smooth stand-in for a prediction, so that the kinematics must agree too.
  double smooth_chi2(const std::string& entry) {
    const Dataset dataset = read(entry);
    std::vector<double> predictions;
    predictions.reserve(dataset.points.size());
    for (const Point& point : dataset.points) {
      predictions.push_back(0.3 * (1 - point.x) * std::pow(point.q2, 0.1) +
                            0.1 * point.z.value_or(point.z_max));
    }
    return chi2_of(dataset, predictions);
  }
};

const YamlNode& result_of(const YamlNode& list, const std::string& name) {
  for (const YamlNode& item : list.items()) {
    if (item.find(name) != nullptr) return item.at(name);
  }
  throw std::runtime_error("no result for " + name);
}

// MAPPDFpol1.0, arXiv:2404.04712: the files Predictions.yaml and Chi2s.yaml of Denali.
TEST_F(Collections, Hermes2018GivesTheChi2OfMap) {
  int compared = 0;
  for (const std::string order : {"NLO", "NNLO"}) {
    const YamlNode predicted = map_result(order + "/Predictions.yaml"),
                   chi2s = map_result(order + "/Chi2s.yaml");
    const YamlNode config = map_result(order + "/config.yaml");
    for (const YamlNode& set : config.at("Data").at("sets").items()) {
      const std::string& name = set.at("name").text();
      const std::string path = "sidis/map-yaml/" + set.at("file").text();
      if (!name.starts_with("HERMES 2018") || !exists(files.data_folder / path)) continue;
      std::vector<double> predictions;
      for (const YamlNode& point : result_of(predicted, name).items()) {
        predictions.push_back(point.at("unshifted prediction").number());
      }
      const double found = chi2_of(read("map: " + path), predictions);
      const YamlNode& expected = result_of(chi2s, name);
      const double theirs = expected.at("chi2").number() * expected.at("Npt").number();
      RecordProperty(fmt::format("{}_{}", order, set.at("file").text()),
                     fmt::format("{:.8f} {:.8f}", found, theirs));
      EXPECT_NEAR(found / theirs, 1, 1e-5) << order << " " << name;
      ++compared;
    }
  }
  EXPECT_GE(compared, 8);
}

// MAP rounds its errors to five decimals.
TEST_F(Collections, MapAndCommondataGiveOneChi2) {
  for (const auto& [map, commondata] : {std::pair("COMPASS_G1P", "COMPASS15_NC_NOTFIXED_MUP"),
                                        {"E143_G1D", "E143_NC_NOTFIXED_ED"},
                                        {"E143_G1P", "E143_NC_NOTFIXED_EP"},
                                        {"E154_G1N", "E154_NC_9GEV_EN"},
                                        {"E155_G1N_F1N", "E155_NC_9GEV_EN"},
                                        {"E155_G1P_F1P", "E155_NC_9GEV_EP"},
                                        {"EMC_G1P", "EMC_NC_NOTFIXED_MUP"},
                                        {"HERMES_G1D", "HERMES_NC_7GEV_ED"},
                                        {"HERMES_G1N", "HERMES97_NC_7GEV_EN"},
                                        {"JLAB_E06_014_G1N_F1N", "JLABE06_NC_3GEV_EN"},
                                        {"JLAB_E97_103_G1N", "JLABE97_NC_NOTFIXED_EN"},
                                        {"JLAB_EG1_DVCS_G1D_F1D", "JLABEG1DVCS_NC_5GEV_ED"},
                                        {"SMC_G1D", "SMC_NC_NOTFIXED_MUD"},
                                        {"SMC_G1P", "SMC_NC_NOTFIXED_MUP"}}) {
    EXPECT_NEAR(smooth_chi2(fmt::format("map: nnlo/mappdfpol10/data/{}.yaml", map)) /
                    smooth_chi2(fmt::format("commondata: {}", commondata)),
                1, 2e-3)
        << map;
  }
  // These two differ in the last point's systematic error, 0.0012 and 0.0011.
  EXPECT_NEAR(smooth_chi2("map: nnlo/mappdfpol10/data/HERMES_G1P.yaml, exclude: 15") /
                  smooth_chi2("commondata: HERMES_NC_7GEV_EP, exclude: 15"),
              1, 2e-3);
}

// For COMPASS on deuterons the two collections hold different numbers.
TEST_F(Collections, MapAndJamGiveOneChi2) {
  for (const auto& [map, jam] : {std::pair("HERMES_A1P_PI_PLUS", 20004),
                                 {"HERMES_A1P_PI_MINUS", 20005},
                                 {"HERMES_A1D_PI_PLUS", 20008},
                                 {"HERMES_A1D_PI_MINUS", 20009},
                                 {"HERMES_A1D_KA_PLUS", 20012},
                                 {"HERMES_A1D_KA_MINUS", 20013},
                                 {"COMPASS_A1P_PI_PLUS", 20017},
                                 {"COMPASS_A1P_PI_MINUS", 20018}}) {
    EXPECT_NEAR(smooth_chi2(fmt::format("map: {}", map)) / smooth_chi2(fmt::format("jam: {}", jam)),
                1, 1e-3)
        << map;
  }
}

// JAM splits the published systematic error, its column `syst`, into the marked parts.
TEST_F(Collections, JamsPartsAddUpToThePublishedError) {
  const Dataset jam = read("jam: nnlo/jam-dis/10018.csv");
  const Dataset published = read(
      "jam: nnlo/jam-dis/10018.csv, errors: {syst: uncorrelated, syst_u: ignore, norm_c: ignore}");
  const Matrix ours = covariance({jam}), theirs = covariance({published});
  for (std::size_t i = 0; i < ours.rows(); ++i)
    EXPECT_NEAR(ours(i, i) / theirs(i, i), 1, 1e-9) << i;
  EXPECT_TRUE(has_note(jam, "not used: 'syst'"));
}

}  // namespace
}  // namespace mellinfit::testing
