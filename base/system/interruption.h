#pragma once

#include <functional>

namespace mellinfit {

/// While it lives, interruption_point() on this thread calls `checkpoint`. So a load can be ended
/// within code that knows nothing of loads, such as a back end's packing of a plan.
class InterruptionScope {
 public:
  /// It keeps a reference.
  explicit InterruptionScope(const std::function<void()>& checkpoint);
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;
  ~InterruptionScope();

 private:
  const std::function<void()>* outer_;
};

/// Throws what the checkpoint throws. Outside any scope it does nothing.
void interruption_point();

}  // namespace mellinfit
