#include "client/library/file_offer.h"

#include <gtest/gtest.h>

#include "base/files.h"
#include "proto/wire.h"
#include "proto/wire_address.h"
#include "proto/wire_credentials.h"
#include "tests/support/errors.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

using Outcome = FileOffer::Answer::Outcome;
using Root = FileRef::Root;

class FileOfferTest : public ::testing::Test {
 protected:
  std::string write(const std::string& name, const std::string& text = "") {
    const auto path = scratch.path() / name;
    std::filesystem::create_directories(path.parent_path());
    write_file_atomically(path, text);
    return path;
  }
  void send_card(const std::string& text) {
    offer.emplace(LocalFiles(write("fit/card.yaml", text)));
    ASSERT_EQ(ask("", Root::kCard), Outcome::kFound);
  }
  Outcome ask(const std::string& path, Root root = Root::kCardFolder) {
    return offer->answer({root, path}).outcome;
  }

  ScratchFolder scratch;
  std::optional<FileOffer> offer;
};

// tests/client/python/test_files.py puts the rule itself to both clients.
TEST_F(FileOfferTest, KeepsItsAnswersWhenTheDiskChanges) {
  write("fit/a.csv", "old");
  write("fit/c.csv");
  send_card("data: [{table: a.csv}, {table: b.csv}, {table: c.csv}]");
  ask("a.csv");
  ask("b.csv");
  offer->freeze();
  write("fit/a.csv", "new");
  write("fit/b.csv");
  EXPECT_EQ(offer->answer({Root::kCardFolder, "a.csv"}).file.bytes, "old");
  EXPECT_EQ(ask("b.csv"), Outcome::kMissing);
  EXPECT_EQ(ask("c.csv"), Outcome::kRefused);
}

TEST_F(FileOfferTest, TokenFilesAreReadWithoutBeingQuoted) {
  EXPECT_EQ(read_authorizations(write("tokens", "\xEF\xBB\xBF# group\r\n\r\n  one \r\ntwo")),
            (std::vector<std::string>{"Bearer one", "Bearer two"}));
  EXPECT_TRUE(fails_with([&] { read_authorizations(write("none", "\n# a\n")); }, {"no token"}));
  const auto spaced = [&] { read_authorizations(write("spaced", "a\nsecret word")); };
  EXPECT_TRUE(fails_with(spaced, {"spaced:2"}));
  EXPECT_FALSE(fails_with(spaced, {"secret"}));
}

TEST(Wire, AddressesNeedAHostAndAPort) {
  EXPECT_EQ(Address::parse("[::1]:80"), (Address{"::1", 80}));
  EXPECT_EQ(Address::parse("[::1]:80").text(), "[::1]:80");
  for (const char* text : {"", "host", "host:", ":80", "::1:80", "a:65536", "a:-1", "a:8x"}) {
    EXPECT_TRUE(fails_with([&] { Address::parse(text); }, {"HOST:PORT"})) << text;
  }
  EXPECT_TRUE(Address::parse("127.0.0.1:0").is_loopback());
  EXPECT_FALSE(Address::parse("0.0.0.0:0").is_loopback());
  EXPECT_FALSE(Address::parse("[::]:0").is_loopback());
}

TEST(Wire, StrayBytesCannotSpoilAMessage) {
  EXPECT_EQ(valid_utf8("χ² 😀"), "χ² 😀");
  EXPECT_EQ(valid_utf8("M\xFCller \xC0\x80 \xED\xA0\x80 \xE2\x82"), "M?ller ?? ??? ??");
}

}  // namespace
}  // namespace mellinfit::testing
