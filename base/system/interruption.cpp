#include "base/system/interruption.h"

#include <utility>

namespace mellinfit {
namespace {

thread_local const std::function<void()>* current_checkpoint = nullptr;

}  // namespace

InterruptionScope::InterruptionScope(const std::function<void()>& checkpoint)
    : outer_(std::exchange(current_checkpoint, &checkpoint)) {}

InterruptionScope::~InterruptionScope() { current_checkpoint = outer_; }

void interruption_point() {
  if (current_checkpoint != nullptr) (*current_checkpoint)();
}

}  // namespace mellinfit
