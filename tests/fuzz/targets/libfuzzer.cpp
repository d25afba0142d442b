// The entry points for libFuzzer. The macro MELLINFIT_FUZZ_TARGET names the target's function.

#include <cstdint>

#include "base/files.h"
#include "mellinfit/error.h"
#include "tests/fuzz/targets/targets.h"

/// Writes the seeds into the corpus, which is the first argument.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  if (*argc < 2 || !std::filesystem::is_directory((*argv)[1])) return 0;
  const std::filesystem::path corpus = (*argv)[1];
  const std::vector<std::string> seeds = mellinfit::fuzz::MELLINFIT_FUZZ_TARGET().seeds;
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    mellinfit::write_file_atomically(corpus / ("seed" + std::to_string(i)), seeds[i]);
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto run = mellinfit::fuzz::MELLINFIT_FUZZ_TARGET().run;
  try {
    run({reinterpret_cast<const char*>(data), size});
  } catch (const mellinfit::InputError& error) {
    mellinfit::fuzz::require(*error.what() != '\0', "a refusal gives a reason");
  }
  return 0;
}
