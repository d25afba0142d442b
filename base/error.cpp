#include "mellinfit/error.h"

#include "base/system/printable.h"

namespace mellinfit {
namespace {

std::string compose(const Place& place, std::string_view cause, std::string_view remedy) {
  std::string message = place.file;
  if (place.line > 0) message += ":" + std::to_string(place.line);
  if (!message.empty()) message += ": ";
  message += cause;
  if (!remedy.empty()) message.append("; ").append(remedy);
  return printable(message);
}

}  // namespace

InputError::InputError(const Place& place, std::string_view cause, std::string_view remedy)
    : std::runtime_error(compose(place, cause, remedy)) {}

}  // namespace mellinfit
