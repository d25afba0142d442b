#include <malloc.h>
#include <sched.h>

#include "base/system/memory.h"
#include "client/cli/command.h"

namespace {

cpu_set_t allowed_cores;

// As it loads, OpenBLAS starts a thread with 128 MB for every core that it sees, and retries for
// ever if that memory is refused. They would never be used. It is too early to set its environment
// variable, so it is shown one core.
void hide_cores(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  if (sched_getaffinity(0, sizeof(allowed_cores), &allowed_cores) != 0) return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof(one), &one);
}

// Runs before any library is initialized.
[[gnu::section(".preinit_array"), gnu::used]] constexpr auto kBeforeLibraries = &hide_cores;

}  // namespace

int main(int argc, char** argv) {
  sched_setaffinity(0, sizeof(allowed_cores), &allowed_cores);
  // Each further arena reserves 64 MB.
  constexpr std::size_t kBytesPerArena = std::size_t{1} << 30;
  if (const auto limit = mellinfit::address_space_limit()) {
    mallopt(M_ARENA_MAX, static_cast<int>(1 + *limit / kBytesPerArena));
  }
  return mellinfit::run_command_line(argc, argv);
}
