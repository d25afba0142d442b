#include "proto/wire_runtime.h"

#include <absl/synchronization/mutex.h>

namespace mellinfit {

void use_fast_locks() { absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); }

}  // namespace mellinfit
