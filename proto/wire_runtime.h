#pragma once

namespace mellinfit {

/// Debian builds Abseil with its search for deadlocks on, which makes each of gRPC's many locks
/// walk a global graph. This turns it off for the process, as in Abseil's own release builds.
void use_fast_locks();

}  // namespace mellinfit
