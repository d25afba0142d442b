#include "base/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "base/system/memory.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }
  int get() const { return number_; }

 private:
  int number_;
};

std::string last_error() { return std::generic_category().message(errno); }

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

void reserve_for(const std::filesystem::path& path, std::size_t size, std::string& bytes) {
  constexpr std::size_t kLargestFile = std::size_t{2} << 30;
  const std::string cause = "the file has " + std::to_string(size >> 20) + " MB, ";
  if (size > kLargestFile) {
    throw LimitError({path.string()}, cause + "past the limit of 2048 MB",
                     "check that it is the right file, or split it");
  }
  try {
    bytes.reserve(size);
  } catch (const std::bad_alloc&) {
    throw LimitError({path.string()}, cause + "for which there is no memory", memory_remedy());
  }
}

const char* nonempty_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr && *value != '\0' ? value : nullptr;
}

}  // namespace

std::string read_file(const std::filesystem::path& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string bytes;
  if (struct stat status = {}; ::fstat(file.get(), &status) == 0) {
    reserve_for(path, status.st_size, bytes);
  }
  std::array<char, 1 << 16> buffer;
  while (file.get() >= 0) {
    const ssize_t count = ::read(file.get(), buffer.data(), buffer.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR) break;
    if (count > 0) bytes.append(buffer.data(), count);
  }
  const std::string cause = "cannot be read (" + last_error() + ")";
  throw InputError({path.string()}, cause, "check the path and its permissions");
}

void write_file_atomically(const std::filesystem::path& path, std::string_view bytes) {
  static std::atomic<unsigned> serial = 0;
  const std::string temporary =
      path.string() + ".tmp" + std::to_string(::getpid()) + "-" + std::to_string(serial++);
  const Descriptor file(::open(temporary.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (file.get() >= 0 && write_all(file.get(), bytes) && ::fsync(file.get()) == 0 &&
      ::rename(temporary.c_str(), path.c_str()) == 0) {
    return;
  }
  const std::string cause = "cannot be written (" + last_error() + ")";
  ::unlink(temporary.c_str());
  throw InputError({path.string()}, cause,
                   "check that its folder exists, is writable and has room");
}

std::filesystem::path data_folder() {
  if (const char* folder = nonempty_variable("MELLINFIT_DATA")) return folder;
  if (const char* folder = nonempty_variable("XDG_DATA_HOME")) {
    return std::filesystem::path(folder) / "mellinfit";
  }
  const char* home = nonempty_variable("HOME");
  return std::filesystem::path(home != nullptr ? home : ".") / ".local/share/mellinfit";
}

}  // namespace mellinfit
