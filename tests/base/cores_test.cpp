#include "base/system/cores.h"

#include <gtest/gtest.h>
#include <sched.h>

#include <thread>

#include "base/files.h"
#include "tests/support/errors.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

class ControlGroups : public ::testing::Test {
 protected:
  void put(const std::string& name, std::string_view text) const {
    std::filesystem::create_directories((folder_.path() / name).parent_path());
    write_file_atomically(folder_.path() / name, text);
  }
  std::optional<double> quota() const { return cpu_quota(folder_.path() / "own", folder_.path()); }

  ScratchFolder folder_;
};

TEST_F(ControlGroups, TheTightestQuotaOnTheWayDownCounts) {
  put("own", "0::/pods/pod/box\n");
  put("pods/pod/box/cpu.max", "max 100000\n");
  EXPECT_EQ(quota(), std::nullopt);
  put("pods/cpu.max", "800000 100000\n");
  put("pods/pod/cpu.max", "250000 100000\n");
  EXPECT_EQ(quota(), 2.5);
}

TEST_F(ControlGroups, AContainerOfVersionOneSeesItsGroupAtTheTop) {
  put("own", "5:cpuset:/docker/1\n4:cpu,cpuacct:/docker/1\n");
  put("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  put("cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(quota(), std::nullopt);
  put("cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(quota(), 0.5);
}

TEST(Cores, AreThoseOfTheAffinityMask) {
  std::thread([] {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof(one), &one), 0);
    EXPECT_EQ(thread_count(0), 1);
  }).join();
  EXPECT_EQ(thread_count(3), 3);
  EXPECT_TRUE(fails_with([] { thread_count(100'000); }, {"--threads", "limit"}));
}

}  // namespace
}  // namespace mellinfit::testing
