#include <cuda_runtime_api.h>

#include <thread>

#include "emulator.h"
#include "kernels/cuda/plugin.h"
#include "kernels/device_pool.h"
#include "tests/kernels/suite/backend_suite.h"
#include "tests/kernels/suite/sample_analysis.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

CudaDevices open_devices(const Emulator& settings) {
  emulator() = settings;
  CudaDevices devices;
  mellinfit_open_cuda_devices(&devices);
  return devices;
}

std::unique_ptr<Backend> open_device(const Emulator& settings) {
  return std::move(open_devices(settings).usable.at(0));
}

INSTANTIATE_TEST_SUITE_P(
    OnHost, BackendSuite,
    ::testing::Values(BackendUnderTest{"forward", [] { return open_device({}); }, 77},
                      BackendUnderTest{"reverse",
                                       [] { return open_device({.reverse_threads = true}); }, 77}));

const std::shared_ptr<const Plan>& plan() { return sample_analysis().compressed; }

TEST(CudaOnHost, TheOrderOfThreadsChangesNoBit) {
  const std::vector<double> sets = sample_sets(35);
  for (const auto& each : {sample_analysis().full, plan()}) {
    OwnedResults forward = evaluate_all(*open_device({})->load(each), *each, sets);
    OwnedResults reverse =
        evaluate_all(*open_device({.reverse_threads = true})->load(each), *each, sets);
    EXPECT_EQ(largest_difference(forward.spans(), reverse.spans()), 0);
  }
}

TEST(CudaOnHost, ABatchAllocatesNothingAndMovesOnlyParametersAndResults) {
  const auto evaluator = open_device({})->load(plan());
  constexpr std::size_t kSets = 1501;
  const std::vector<double> sets = sample_sets(kSets);
  std::vector<SetStatus> status(kSets);
  std::vector<double> chi2(kSets);
  emulator() = {};
  evaluator->evaluate({kSets, sets}, {status, chi2});
  EXPECT_EQ(emulator().allocations, 0);
  EXPECT_EQ(emulator().uploaded_bytes, sets.size() * sizeof(double));
  EXPECT_EQ(emulator().downloaded_bytes, 2 * kSets * sizeof(double));
  EXPECT_GT(emulator().waits, 1) << "the batch should need several chunks";
  EXPECT_EQ(emulator().launches_by_device[0], (6 + plan()->blocks.size()) * emulator().waits);
  EXPECT_EQ(emulator().most_busy_streams, 2);
}

TEST(CudaOnHost, SaysWhyThereIsNoDevice) {
  EXPECT_EQ(open_devices({.devices = -1}).problems, "no driver");
  EXPECT_EQ(open_devices({.devices = 0}).problems, "the driver reports no device");
}

TEST(CudaOnHost, ADeviceWithoutMemoryIsLeftOutAndLeaksNothing) {
  for (int allocation = 1; allocation <= 4; ++allocation) {
    {
      const CudaDevices devices = open_devices({.devices = 2, .failing_allocation = allocation});
      EXPECT_EQ(devices.problems, "CUDA device 0 has too little free memory");
      ASSERT_EQ(devices.usable.size(), 1);
      EXPECT_EQ(
          evaluate_all(*devices.usable[0]->load(plan()), *plan(), sample_sets(1)).spans().status[0],
          SetStatus::kOk);
    }
    EXPECT_EQ(live_allocations(), 0);
  }
}

TEST(CudaOnHost, AnAnalysisThatDoesNotFitIsRefusedWithTheSizesAndTheDeviceGoesOn) {
  const auto device = open_device({});
  emulator().failing_allocation = emulator().allocations + 1;
  EXPECT_TRUE(fails_with<LimitError>([&] { device->load(plan()); }, {"needs", "bytes free"}));
  EXPECT_EQ(evaluate_all(*device->load(plan()), *plan(), sample_sets(1)).spans().status[0],
            SetStatus::kOk);

  const auto tiny = open_device({.memory_bytes = std::size_t{13} << 20});
  EXPECT_TRUE(fails_with<LimitError>([&] { tiny->load(sample_analysis().full); },
                                     {"workspace of", "bytes"}));
}

TEST(CudaOnHost, AFailureOfAnyOperationIsFatalAndStaysSo) {
  const std::vector<double> sets = sample_sets(2);
  evaluate_all(*open_device({.memory_bytes = 8 << 20})->load(plan()), *plan(), sets);
  const int operations = emulator().operations;
  ASSERT_GT(operations, 15);
  for (int failing = 0; failing <= operations; ++failing) {
    const auto device = open_device({.memory_bytes = 8 << 20,
                                     .failing_operation = failing,
                                     .fail_when_waited_for = failing == 0});
    const auto evaluator = device->load(plan());
    EXPECT_THROW(evaluate_all(*evaluator, *plan(), sets), DeviceError) << "operation " << failing;
    emulator() = {};
    EXPECT_THROW(evaluate_all(*evaluator, *plan(), sets), DeviceError);
    EXPECT_THROW(device->load(plan()), DeviceError);
    static_cast<void>(cudaGetLastError());
  }
}

TEST(DevicePool, RefusesAnAnalysisOnWhichADeviceDisagreesWithTheCpu) {
  const auto pool = make_device_pool(open_devices({.product_error = 1e-7}).usable);
  EXPECT_TRUE(fails_with<std::runtime_error>([&] { pool->load(sample_analysis().full); },
                                             {"CUDA device 0", "disagrees with the CPU"}));
}

TEST(DevicePool, SharesTheLoadAmongDevices) {
  const auto pool = make_device_pool(open_devices({.devices = 2}).usable);
  EXPECT_EQ(pool->concurrency(), 2);
  const auto evaluator = make_resident(sample_analysis(), *pool);
  const std::vector<double> sets = sample_sets(20);
  OwnedResults expected = evaluate_all(*evaluator, *plan(), sets);
  emulator() = {.devices = 2};
  // A second device is taken only while calls overlap, which is up to the operating system.
  for (int attempt = 0; attempt < 200 && emulator().launches_by_device[1] == 0; ++attempt) {
    std::vector<std::jthread> threads(3);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        EXPECT_EQ(
            largest_difference(expected.spans(), evaluate_all(*evaluator, *plan(), sets).spans()),
            0);
      });
    }
  }
  EXPECT_GT(emulator().launches_by_device[0], 0);
  EXPECT_GT(emulator().launches_by_device[1], 0);
}

}  // namespace
}  // namespace mellinfit::testing
