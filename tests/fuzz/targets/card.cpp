#include "analysis/card/card.h"

#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include <cstdio>

#include "client/inference/studies/point_file.h"
#include "mellinfit/grid.h"
#include "tests/fuzz/targets/datasets.h"

namespace mellinfit::fuzz {
namespace {

constexpr std::string_view kPointsMark = "points:";

/// One stored block of RFC 1951 in the wrapping of RFC 1952, so that mutations get past its
/// checksum.
std::string gzipped(std::string bytes) {
  bytes.resize(std::min<std::size_t>(bytes.size(), 0xFFFF));
  std::string packed("\x1F\x8B\x08\0\0\0\0\0\0\x03\x01", 11);
  const auto append = [&](std::uint64_t number, int size) {
    for (int i = 0; i < size; ++i) packed += static_cast<char>(number >> (8 * i));
  };
  append(bytes.size(), 2);
  append(~bytes.size(), 2);
  packed += bytes;
  append(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()), 4);
  append(bytes.size(), 4);
  return packed;
}

std::string grid_defined_by(const std::string& definition) {
  GridFile grid;
  grid.metadata = {{"definition", definition}, {"process", definition}};
  grid.dimensions = {"pt"};
  grid.bins = {{{10}, {15}}, {{17}, {17}}};
  grid.orders = {{0, 1, 0, 0}};
  grid.channels = {"qg"};
  grid.luminosities = {{0, {PartonProduct()}}};
  const BinWeights bin{{{100, 100, {0.1}, {0.1}, {{0, 0, {1}}}}}};
  grid.variants = {{std::vector<GridSlot>(2), {bin, bin}}};
  return serialize_grid(grid);
}

/// A card and the files after it. The last digit of a name picks one, or else it is the first.
class CardFiles : public FileSource {
 public:
  explicit CardFiles(std::string_view input) {
    for (std::string rest(input); files_.size() < 10;) {
      auto [file, others] = split_files(rest);
      files_.push_back(std::move(file));
      rest = std::move(others);
    }
  }

  std::optional<File> read(const FileRef& ref) override {
    if (ref.root == FileRef::Root::kCard) return File{"card", files_[0]};
    const auto digit = ref.path.find_last_of("123456789");
    const std::size_t index = digit == std::string::npos ? 1 : ref.path[digit] - '0';
    const std::string& bytes = files_[ref.path.ends_with(".dat") ? 2 : index];
    if (ref.path.ends_with(".gz")) return File{"file.gz", gzipped(bytes)};
    return File{"file", ref.path.ends_with(".grid") ? grid_defined_by(bytes) : bytes};
  }

 private:
  std::vector<std::string> files_;
};

void run_points(std::string_view text) {
  static const int file = memfd_create("points", 0);
  require(ftruncate(file, 0) == 0 && pwrite(file, text.data(), text.size(), 0) == std::ssize(text),
          "the points can be written");
  AnalysisInfo info;
  info.parameters = {{.name = "a"}, {.name = "b"}};
  const PointFile points("/proc/self/fd/" + std::to_string(file), info);
  try {
    const Matrix all = points.read(0, points.size()), last = points.read(points.size() - 1, 1);
    require(last(0, 0) == all(all.rows() - 1, 0),
            "a point does not depend on where reading starts");
  } catch (const InputError&) {
    require(false, "points that were checked can be read");
  }
}

void run_card(std::string_view input) {
  if (input.starts_with(kPointsMark)) return run_points(input.substr(kPointsMark.size()));
  CardFiles files(input);
  for (const Dataset& dataset : read_card(files, {}, {}).datasets) check(dataset);
}

std::string joined(std::initializer_list<std::string> files) {
  std::string all;
  for (const std::string& file : files) all.append(all.empty() ? "" : kNextFile).append(file);
  return all;
}

/// Only the fields that are read.
std::string tar_member(const std::string& name, char type, const std::string& content) {
  std::string block(512, '\0');
  block.replace(0, name.size(), name);
  std::snprintf(&block[124], 12, "%011o", static_cast<unsigned>(content.size()));
  block[156] = type;
  block.replace(257, 5, "ustar");
  return block + content + std::string((512 - content.size() % 512) % 512, '\0');
}

std::string card_with(const std::string& entry, const std::string& file) {
  return "theory: {order: NLO, mu0_squared: 1, alphas: {value: 0.35, q2: 2}}\n"
         "parameters: {N: &p {value: 1.5, min: 0}, M: *p}\n"
         "polarized: {uv: N * x^M * (1-x)^3}\nunpolarized: grv98-nlo\n"
         "cuts: {Q2_min: 1, W2_min: 4}\ndata:\n  - " +
         entry + std::string(kNextFile) + file;
}

constexpr const char* kHepdataYaml = R"(dependent_variables:
- header: {name: G1}
  qualifiers: [{name: Q**2, units: GEV**2, value: 5}]
  values:
  - {value: 0.3, errors: [{label: stat, symerror: 0.1}, {label: sys, symerror: 5%}]}
  - {value: -0.2, errors: [{label: stat, asymerror: {plus: 0.1, minus: -0.2}}]}
  - {value: '-'}
independent_variables:
- header: {name: X}
  values: [{low: 0.1, high: 0.2}, {value: 0.25}, {value: 0.3}]
)";

constexpr const char* kHepdataCsv = R"(#: name: Table 1
#: Q2 [GeV^2],,,5
x,x LOW,x HIGH,g1,stat +,stat -,sys +,sys -
0.1,0.05,0.15,0.3,0.1,-0.1,4%,-4%
0.2,0.15,0.25,0.2,0.1,-0.2,4%,-4%
)";

constexpr const char* kMap = R"(dependent_variables:
- qualifiers: [{name: process, value: pDIS}, {name: observable, value: g1},
               {name: prefactor, value: 1}, {name: target_isoscalarity, value: 0.5}]
  values: [{value: 0.1, errors: [{label: unc, value: 0.1}, {label: mult, value: 0.1}]}]
independent_variables:
- {header: {name: x}, values: [{value: 0.1}]}
- {header: {name: Q2}, values: [{value: 3}]}
)";

constexpr const char* kTotals = R"(X,Q [GeV],x g1 (x100),stat +,stat -,sys +,sys -,total +,total -
0.1,2,30,3,-3,4,-4,5,-5
0.2,3,nan,6,-6,8,?,10,-10
0.3,3,20,5,-5,12,-12,13,-13
)";

constexpr const char* kHadronic = R"(#: keyword cmenergies: 510
#: RE,,P P --> JET X
#: ETARAP,,-0.9 TO 0.9
#: cuts,,$\sqrt{s}$ = 0.2 TeV, 0.5<|\eta|<1
$p_T$ [GeV],$p_T$ [GeV] LOW,$p_T$ [GeV] HIGH,A_LL,stat +,stat -
12,10,15,0.01,0.1,-0.1
17,15,20,0.02,0.1,-0.1
)";

constexpr const char* kCommondata = R"(setname: A_NC_P
implemented_observables:
- {observable_name: EM-F2, process_type: DIS_NC, ndata: 1, kinematics: {file: f2},
   theory: {operation: 'NULL'}, data_central: f2, data_uncertainties: [],
   variants: {a: {data_uncertainties: [f3]}, b: {data_central: f3}}}
)";

std::vector<std::string> seeds_of_other_formats(const std::string& g1) {
  const std::string points = "x,value,stat,id\n0.1,1,1,a\n0.2,1,2,b\n0.4,2,1,c\n";
  const std::string with_matrix = "{table: f, Q2: 5, correlation: f2" + g1 + "}";
  const std::string submission = "name: T\ndata_file: t.yaml\nkeywords: [{name: a, values: [1]}]\n";
  return {
      card_with("{hepdata: f, factor: 0.01, exclude: [2]" + g1 + "}", kTotals),
      card_with("{hepdata: f, observable: A_LL, grid: 2.grid}",
                joined({kHadronic,
                        "{process: jet, sqrt_s: 200, nf: 5, y: [[-1, 0], [0, 1]], bosons: [W+]}"})),
      card_with("{hepdata: f.gz, qualifiers: {table: T}" + g1 + "}",
                tar_member("d/submission.yaml", '0', submission) +
                    tar_member("x", 'x', "17 path=d/t.yaml\n") +
                    tar_member("t", '0', kHepdataYaml)),
      card_with("jam: f",
                "X,Q2,obs,target,value,stat_u,%stat_u,syst,norm_c\n0.1,2,A1,h,1,1,5,1,1\n"),
      card_with(
          "{commondata: A, variant: [a, b]}",
          joined({kCommondata,
                  "data_central: [1]\nbins: [{x: {mid: 0.1}, Q2: {mid: null, min: 2, max: 9}}]\n",
                  "data_central: [2]\ndefinitions: {s: {treatment: MULT, type: L}}\nbins: [{s: "
                  "1}]\n"})),
      card_with(with_matrix,
                joined({points, "Title\n,0.4,0.2,0.1\n0.4,1,0.5,0\n0.2,,1,0.1\n0.1,-,,1\n"})),
      card_with(with_matrix, joined({points, "c b a\nc 1 0.5 0\nb 1 0,1\na 1\n"})),
      card_with(with_matrix, joined({points, "i j r\n1 2 0.5\n2 3 0.1\n"})),
      card_with(with_matrix,
                joined({points, "#: a\nx,x,r\n0.4,0.1,0.5\n0.2,0.3 TO 0.5,0\n0.1,0.2,0\n"})),
      joined({"theory: grv98-lo\npolarized: {lhapdf: A}\nfragmentation: {k+: {lhapdf: A}}",
              "NumMembers: 1\nParticle: 2212\nAlphaS_Qs: [1, 2]\nAlphaS_Vals: [1]\n",
              "Format: lhagrid1\n---\n0.01 1\n1 10\n1 2\n1 2\n1 2\n0 0\n0 0\n---\n"}),
      std::string(kPointsMark) + "Title\r\n# note\r\n\"a\";b\r\n4,5;3\r\n4,2;2,5 # c\r\n"};
}

}  // namespace

Target card_target() {
  const std::string g1 = ", observable: g1, target: p";
  Target target{
      run_card,
      {card_with("{hepdata: f, errors: {sys: multiplicative}, asymmetric: shift" + g1 + "}",
                 kHepdataYaml),
       card_with("{hepdata: [f, f], factor: 2, normalization: 5%, exclude: [1]" + g1 + "}",
                 kHepdataCsv),
       card_with("map: f", kMap),
       card_with(
           "{table: f, columns: [value, stat], x: [0.1, 0.2], Q2: 5, correlation: f" + g1 + "}",
           "1 0.5\n0.5 1\n")}};
  for (std::string& seed : seeds_of_other_formats(g1)) target.seeds.push_back(std::move(seed));
  return target;
}

}  // namespace mellinfit::fuzz
