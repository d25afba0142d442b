#include "analysis/data/lhapdf/lhapdf.h"

#include <fmt/format.h>

#include <cmath>

#include "tests/analysis/data/reading.h"

namespace mellinfit::testing {
namespace {

/// Knots evenly spaced in the logarithm, where the scheme is exact for quadratics away from edges.
class Lhapdf : public Reading {
 protected:
  static double gluon(double x, double q2) { return std::pow(std::log(x), 2) * std::log(q2); }
  static double up(double x) { return std::pow(x, -0.3); }

  void SetUp() override {
    files.beside_card["sets/toy/toy.info"] =
        "SetDesc: A toy: not YAML\nNumMembers: 2\nErrorType: Replicas\nOrderQCD: 1.0\nMCharm: 4\n"
        "AlphaS_Qs: [1, 2, 4,\n  4, 8, 16]\nAlphaS_Vals: [0.5, 0.4, 0.3, 0.28, 0.2, 0.12]\n";
    data = "PdfType: central\n---\n";
    for (const double first : {1.0, 4.0}) {
      const std::vector<double> xs = {1e-4, 1e-3, 1e-2, 0.1, 1}, qs = {first, 2 * first, 4 * first};
      data += fmt::format("{}\n{}\n2 22 21 4\n", fmt::join(xs, " "), fmt::join(qs, " "));
      for (const double x : xs) {
        for (const double q : qs)
          data += fmt::format("{} 9 {} {}\n", up(x), gluon(x, q * q), first - 1);
      }
      data += "---\n";
    }
  }

  std::shared_ptr<const LhapdfMember> member(int number = 0) {
    files.beside_card["sets/toy/toy_0000.dat"] = data;
    return read_lhapdf(files, "sets/toy/", number, {"card.yaml", 3});
  }

  std::string data;
};

TEST_F(Lhapdf, InterpolatesWithinEachSubgrid) {
  const auto set = member();
  EXPECT_NEAR(set->xf(kGluon, 0.003, 7), gluon(0.003, 7), 1e-12);
  EXPECT_EQ(set->xf(kCharm, 0.01, 15.99), 0);
  EXPECT_DOUBLE_EQ(set->xf(kCharm, 0.01, 16), 3);
  EXPECT_EQ(set->xf(kDown, 0.01, 5), 0);
  EXPECT_NEAR(set->alphas(2), 0.45, 1e-12);
  EXPECT_NEAR(set->alphas(32), 0.24, 1e-12);
  EXPECT_EQ(set->info().error_type, "replicas");
  EXPECT_EQ(set->info().order, 1);
  EXPECT_EQ(set->info().q2_max, 256);
}

TEST_F(Lhapdf, LeavesItsRangeOnlyWhenAsked) {
  const auto set = member();
  EXPECT_TRUE(fails_with([&] { set->xf(1e-5, 4); }, {"x = 1e-05", "extrapolate"}));
  EXPECT_TRUE(fails_with([&] { set->xf(0.1, 0.9); }, {"Q2 from 1 to 256"}));
  EXPECT_TRUE(fails_with([&] { set->xf(1.5, 4, Extrapolation::kContinue); }, {"outside"}));
  EXPECT_NEAR(set->xf(kUp, 1e-7, 1e4, Extrapolation::kContinue), up(1e-7), 1e-9);
  EXPECT_NEAR(set->xf(kUp, 0.1, 0.5, Extrapolation::kContinue), up(0.1) * std::sqrt(0.5), 1e-9);
}

TEST_F(Lhapdf, RefusesWhatIsMissingOrDamaged) {
  EXPECT_TRUE(fails_with([&] { member(2); }, {"card.yaml:3", "0 to 1"}));
  EXPECT_TRUE(fails_with([&] { member(1); }, {"toy_0001.dat is missing"}));
  EXPECT_TRUE(fails_with([&] { read_lhapdf(files, "none", 0, {}); }, {"LHAPDF_DATA_PATH"}));
  const std::string whole = data;
  data.resize(whole.size() - 4);
  EXPECT_TRUE(fails_with([&] { member(); }, {"ends inside a subgrid"}));
  data = whole;
  data.replace(data.find(" 9 "), 3, " ");
  EXPECT_TRUE(fails_with([&] { member(); }, {"toy_0000.dat:6", "3 values for 4 flavours"}));
}

// From neopdf-hep 0.4.0, after mending the two header quirks that stop it.
TEST_F(Lhapdf, RealSetsMatchAnOutsideReader) {
  SKIP_WITHOUT_SHARED();
  struct Case {
    const char* name;
    double up, gluon, alphas;
  };
  for (const Case& expected :
       std::vector<Case>{{"JAM17_FF_pion_nlo", 1.148008855, 1.065175081, 0.19504934},
                         {"JAM17_PPDF_nlo", 0.2700982816, 0.1023313979, 0.19504934},
                         {"JAM20-SIDIS_FF_hadron_nlo", 1.231940709, 0.901801273, 0.19505061},
                         {"JAM20-SIDIS_FF_kaon_nlo", 0.1632471663, 0.1694534192, 0.19505061},
                         {"JAM20-SIDIS_FF_pion_nlo", 1.041625141, 0.6788117146, 0.19505061},
                         {"JAM20-SIDIS_PDF_proton_nlo", 0.7559027619, 2.108427418, 0.19505014},
                         {"myMSTW2008nlo90cl", 0.6747870634, 2.003856504, 0.20126621},
                         {"myNNPDF31_nlo_as_0118", 0.6792534878, 2.09823607, 0.19470414}}) {
    SCOPED_TRACE(expected.name);
    const auto set = read_lhapdf(files, expected.name, 0, {});
    EXPECT_NEAR(set->xf(kUp, 0.137, 3.3), expected.up, 1e-9);
    EXPECT_NEAR(set->xf(kGluon, 0.0613, 47), expected.gluon, 1e-9);
    EXPECT_NEAR(set->alphas(47), expected.alphas, 1e-8);
  }
}

}  // namespace
}  // namespace mellinfit::testing
