#include "analysis/data/read_data.h"
#include "tests/fuzz/targets/datasets.h"

namespace mellinfit::fuzz {
namespace {

void run_table(std::string_view input) {
  static const YamlNode data = parse_yaml({"card", "- table: t.csv"});
  TwoFiles files("", std::string(input));
  const Dataset fitted = read_datasets(data, nullptr, files, {}).at(0);
  check(fitted);
  try {
    require(read_prediction_table(files, {}).rows == fitted.rows, "predict sees the same rows");
  } catch (const InputError&) {
    require(false, "a table that can be fitted can be predicted");
  }
}

}  // namespace

Target table_target() {
  return {
      run_table,
      {"observable,target,x,Q2,value,stat,sys,corr_a,shared_mult_b%\n"
       "g1,p,0.1,2,0.3,0.01,2%,-0.01,5\nA1,\"he3\",1.0D-1,4,\u22120.1,0.1,0,,5 # c\n",
       "\xEF\xBB\xBFTitle\r\n\r\nObservable;Target;Hadron;X;Q^2 [GeV^2];zmin;zmax\r\n"
       "A1h;d;K+;0,1;2,5;0,2;0,85\r\n;;;\r\n",
       "# observable flavour Q2 n xmin xmax\nmoment  g\t10  2 0.001 1\n",
       "| observable | grid | bin | channel |\n|---|---|---|---|\n| A_LL | a.grid | 0 | qg |\n"}};
}

}  // namespace mellinfit::fuzz
