#include "client/inference/stored/write_lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "mellinfit/error.h"

namespace mellinfit {
namespace {

bool is_still_named(int descriptor, const std::filesystem::path& file) {
  struct stat held = {};
  struct stat named = {};
  return ::fstat(descriptor, &held) == 0 && ::stat(file.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

}  // namespace

// A file, since NFS cannot lock a folder.
WriteLock::WriteLock(const std::filesystem::path& folder, const std::string& name)
    : file_(folder / ("." + name + ".lock")) {
  constexpr int kAttempts = 3;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    descriptor_ = ::open(file_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) {
      const std::string reason = std::generic_category().message(errno);
      throw InputError({folder.string()}, "cannot be written (" + reason + ")",
                       "check that the folder is writable and has room");
    }
    const bool locked = ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0;
    // The last holder may have removed the file since it was opened here.
    if (locked ? is_still_named(descriptor_, file_) : errno != EWOULDBLOCK) return;
    ::close(descriptor_);
  }
  throw InputError({folder.string()}, "another process is writing " + name + " here",
                   "wait for it, or give each job its own --out");
}

WriteLock::~WriteLock() {
  ::unlink(file_.c_str());
  ::close(descriptor_);
}

}  // namespace mellinfit
