#include "base/blas/turn.h"

#include <cblas.h>

#include <condition_variable>
#include <mutex>
#include <vector>

#include "base/system/cores.h"
#include "base/system/memory.h"
#include "mellinfit/error.h"

// OpenBLAS's pool, which keeps what it has once mapped.
extern "C" void* blas_memory_alloc(int position);
extern "C" void blas_memory_free(void* buffer);

namespace mellinfit {
namespace {

constexpr std::size_t kBlasBufferBytes = std::size_t{129} << 20;

class BlasBuffers {
 public:
  /// Throws, and is then tried again by the next call.
  BlasBuffers() : limited_(address_space_limit().has_value()) {
    if (!limited_) return;
    if (!has_address_space(kBlasBufferBytes)) {
      throw LimitError({}, "out of memory: linear algebra needs another 128 MB", memory_remedy());
    }
    // Further ones take no more than an eighth of what is left.
    std::vector<void*> buffers = {blas_memory_alloc(0)};
    while (std::ssize(buffers) < usable_cores() &&
           has_address_space(8 * buffers.size() * kBlasBufferBytes)) {
      buffers.push_back(blas_memory_alloc(0));
    }
    for (void* buffer : buffers) blas_memory_free(buffer);
    idle_ = buffers.size();
  }

  void take() {
    if (!limited_) return;
    std::unique_lock lock(mutex_);
    returned_.wait(lock, [&] { return idle_ > 0; });
    --idle_;
  }

  void give_back() {
    if (!limited_) return;
    const std::lock_guard lock(mutex_);
    ++idle_;
    returned_.notify_one();
  }

 private:
  bool limited_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::size_t idle_ = 0;
};

BlasBuffers& blas_buffers() {
  static BlasBuffers buffers;
  return buffers;
}

}  // namespace

void use_one_blas_thread() {
  [[maybe_unused]] static const bool done = (openblas_set_num_threads(1), true);
}

BlasTurn::BlasTurn() {
  use_one_blas_thread();
  blas_buffers().take();
}

BlasTurn::~BlasTurn() { blas_buffers().give_back(); }

}  // namespace mellinfit
