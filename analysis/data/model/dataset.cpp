#include "analysis/data/model/dataset.h"

#include "analysis/data/model/fields.h"

namespace mellinfit {

std::optional<double> StatedVariable::centre() const {
  if (value || !low || !high) return value;
  return (*low + *high) / 2;
}

std::string observable_name(Observable observable) {
  return observable_names().at(static_cast<std::size_t>(observable));
}

}  // namespace mellinfit
