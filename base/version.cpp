#include "mellinfit/version.h"

#include "commit.h"

namespace mellinfit {

std::string_view version() { return MELLINFIT_VERSION; }

std::string_view commit() { return MELLINFIT_COMMIT; }

}  // namespace mellinfit
