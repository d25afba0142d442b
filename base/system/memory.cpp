#include "base/system/memory.h"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>

namespace mellinfit {

std::optional<std::size_t> address_space_limit() {
  rlim_t tightest = RLIM_INFINITY;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (::getrlimit(resource, &limit) == 0) tightest = std::min(tightest, limit.rlim_cur);
  }
  return tightest == RLIM_INFINITY ? std::nullopt : std::optional<std::size_t>(tightest);
}

bool has_address_space(std::size_t bytes) {
  void* const block = ::mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return block != MAP_FAILED && ::munmap(block, bytes) == 0;
}

std::string memory_remedy() {
  const std::optional<std::size_t> limit = address_space_limit();
  if (!limit) return "use fewer --threads, a smaller analysis or a machine with more memory";
  return fmt::format(
      "this process may map only {} MB (ulimit -v or -d); raise that limit, or use fewer --threads",
      *limit >> 20);
}

}  // namespace mellinfit
