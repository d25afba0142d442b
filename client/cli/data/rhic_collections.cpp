#include "client/cli/data/rhic_collections.h"

namespace mellinfit {
namespace {

Collection jam20_fragmentation(const std::string& hadron, const char* info_sha256,
                               const char* member_sha256) {
  const std::string set = "JAM20-SIDIS_FF_" + hadron + "_nlo";
  return {"jam20-" + hadron + "s",
          "one replica of JAM20's NLO " + hadron + " fragmentation functions, arXiv:2101.04664",
          "QCDHUB/JAM20SIDIS/41e5924c7486708e8ff0e9bb93e591959288dee9/" + set,
          "lhapdf/" + set,
          "lhapdf",
          {{set + ".info", info_sha256}, {set + "_0000.dat", member_sha256}}};
}

}  // namespace

std::vector<Collection> with_rhic_collections(std::vector<Collection> all) {
  all.insert(all.end(),
             {{"phenix-w",
               "PHENIX electrons and muons from W and Z, as JAM tabulates them",
               "QCDHUB/database/0030d9299b2dfea194a5c1be2ae0462e8e9bf8f7/wzrv/expdata",
               "sidis/jam-xlsx",
               "jam",
               {{"1020.xlsx", "d696daf7a50abca53b51989101c3e78f87790506c017a0991fd9fabddcdbb96e"},
                {"1021.xlsx", "33da59843ef078ed74d90f31ebdd68c7aa7c39e66c452ba89d30030cf375b5b4"}}},
              {"phenix-pions",
               "PHENIX charged pions at 510 GeV, arXiv:2004.02681",
               "PhenixCollaboration/hepdata/c0902789f887d3069af0d09b26cb47481786a8fa/ppg227",
               "pions/PHENIX_PIPM_510GEV",
               "hepdata",
               {{"data.yaml", "300bf8e785014f6c50fd4cf32fec1392396dd8607a019450e9c508a27d8572bc"}}},
              jam20_fragmentation(
                  "pion", "02423641756263304035118a5c44438ad1823cdc0c86700b4d0a9fe4266a3c21",
                  "c597a4d4382974efdc054bcb773b1149adef7712579f16a77462ec14bd767946"),
              jam20_fragmentation(
                  "kaon", "4033fa4af622147dc177e3ce89aba3ed3b1e524fa0bcd33ecb1832e71ef180cd",
                  "6432ee0b04466a24169b41ea89d18bb80a2eec0cb9910d52e9d573c50b633c43"),
              jam20_fragmentation(
                  "hadron", "c15d03a501923311b084cb9dfb7623bd5e1456b803c4980779fabd87e0274c59",
                  "ae7e1f5bfe197969fdd8ebac552a285c17d03671475b02525a81f94a0bd83b49")});
  return all;
}

}  // namespace mellinfit
