#include "server/calls.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>

#include "base/sha256.h"
#include "mellinfit/error.h"
#include "proto/wire.h"
#include "server/log.h"

namespace mellinfit {
namespace {

using namespace std::chrono_literals;
using Code = grpc::StatusCode;

constexpr Seconds kLongestIdleStream = 10min;
constexpr Seconds kLongestIdleInCrowd = 1s;
constexpr auto kLongestTransfer = 60s;
/// Asking gRPC about a cancellation costs system calls and wakes its threads, so a client that was
/// there this recently is taken to be there still.
constexpr auto kTrustedTime = 10ms;
/// Once stopping: time for requests that were already sent to arrive.
constexpr auto kLastRequestsTime = 500ms;

const char* name_of(Code code) {
  switch (code) {
    case Code::OK:
      return "OK";
    case Code::CANCELLED:
      return "CANCELLED";
    case Code::DEADLINE_EXCEEDED:
      return "DEADLINE_EXCEEDED";
    case Code::INVALID_ARGUMENT:
      return "INVALID_ARGUMENT";
    case Code::OUT_OF_RANGE:
      return "OUT_OF_RANGE";
    case Code::NOT_FOUND:
      return "NOT_FOUND";
    case Code::UNAVAILABLE:
      return "UNAVAILABLE";
    case Code::UNAUTHENTICATED:
      return "UNAUTHENTICATED";
    case Code::RESOURCE_EXHAUSTED:
      return "RESOURCE_EXHAUSTED";
    default:
      return "INTERNAL";
  }
}

/// Clients drop a status of more than 8 kB, and escaping can triple the text. The cause stands at
/// the start of a message and the remedy at its end.
grpc::Status status_of(Code code, const std::exception& error) {
  constexpr std::size_t kKept = 1000;
  std::string text = error.what();
  if (text.size() > 2 * kKept) text.replace(kKept, text.size() - 2 * kKept, " ... ");
  return {code, valid_utf8(text)};
}

bool is_late(const grpc::ServerContext& context) {
  return context.deadline() <= std::chrono::system_clock::now();
}

}  // namespace

Call::Call(grpc::ServerContext& context)
    : context_(context), caller_{context.peer(), [this] { return seems_gone(); }} {}

bool Call::is_gone() const { return is_late(context_) || context_.IsCancelled(); }

bool Call::seems_gone() {
  const Time now = std::chrono::steady_clock::now();
  if (now - heard_.load() < kTrustedTime) return is_late(context_);
  if (is_gone()) return true;
  heard_ = now;
  return false;
}

class Calls::Registration {
 public:
  Registration(Calls& calls, Call& call, bool limited) : calls_(calls), call_(call) {
    const std::lock_guard lock(calls_.mutex_);
    if (limited && calls_.open_.size() >= calls_.engine_.limits.calls) {
      throw Unavailable(fmt::format("the server is overloaded (--max-calls {}); retry later",
                                    calls_.engine_.limits.calls));
    }
    calls_.open_.insert(&call_);
    update_crowded();
  }
  Registration(const Registration&) = delete;
  Registration& operator=(const Registration&) = delete;
  ~Registration() {
    const std::lock_guard lock(calls_.mutex_);
    calls_.open_.erase(&call_);
    update_crowded();
  }

 private:
  void update_crowded() {
    calls_.crowded_ = 4 * calls_.open_.size() > 3 * calls_.engine_.limits.calls;
  }

  Calls& calls_;
  Call& call_;
};

Calls::Calls(Engine& engine, const std::vector<std::string>& authorizations) : engine_(engine) {
  for (const std::string& value : authorizations) authorization_digests_.push_back(sha256(value));
}

grpc::Status Calls::serve(grpc::ServerContext& context, const char* rpc,
                          const std::function<void(Call&)>& handler) {
  grpc::Status status =
      is_authorized(context)
          ? run(context, std::string_view(rpc) != "Status", handler)
          : grpc::Status(Code::UNAUTHENTICATED,
                         "the token is missing or wrong; give a file with one of the server's "
                         "tokens as --token-file or MELLINFIT_TOKEN_FILE");
  const Code code = status.error_code();
  engine_.metrics.count_request(rpc, name_of(code));
  if (!status.ok()) {
    // Refusals come by the thousand under overload; the metrics count them.
    log(code == Code::INTERNAL ? LogLevel::kError : LogLevel::kDebug,
        fmt::format("{} from {}: {}: {}", rpc, context.peer(), name_of(code),
                    status.error_message()));
  }
  return status;
}

bool Calls::is_authorized(const grpc::ServerContext& context) const {
  if (authorization_digests_.empty()) return true;
  const auto header = context.client_metadata().find("authorization");
  if (header == context.client_metadata().end()) return false;
  // The time that comparing digests takes tells nothing about the token.
  const std::string digest = sha256({header->second.data(), header->second.size()});
  return std::ranges::count(authorization_digests_, digest) > 0;
}

grpc::Status Calls::run(grpc::ServerContext& context, bool limited,
                        const std::function<void(Call&)>& handler) {
  try {
    Call call(context);
    const Registration registration(*this, call, limited);
    handler(call);
    return grpc::Status::OK;
  } catch (const LimitError& error) {
    return status_of(Code::OUT_OF_RANGE, error);
  } catch (const InputError& error) {
    return status_of(Code::INVALID_ARGUMENT, error);
  } catch (const NotResident& error) {
    return status_of(Code::NOT_FOUND, error);
  } catch (const Unavailable& error) {
    return status_of(Code::UNAVAILABLE, error);
  } catch (const CallerGone& error) {
    return status_of(is_late(context) ? Code::DEADLINE_EXCEEDED : Code::CANCELLED, error);
  } catch (const DeviceError& error) {
    if (!device_failed_.exchange(true)) {
      log(LogLevel::kError, fmt::format("the device has failed: {}", error.what()));
    }
    return status_of(Code::UNAVAILABLE, error);
  } catch (const std::bad_alloc&) {
    return {Code::RESOURCE_EXHAUSTED, "the server is out of memory"};
  } catch (const std::exception& error) {
    return status_of(Code::INTERNAL, error);
  }
}

void Calls::end_silent_calls() {
  const Time now = std::chrono::steady_clock::now();
  const std::lock_guard lock(mutex_);
  for (Call* call : open_) {
    const Call::Wait wait = call->wait_;
    const Time since = call->since_;
    const bool idle_too_long =
        now - since > (crowded_ ? kLongestIdleInCrowd : kLongestIdleStream) ||
        now - std::max(since, stopping_since_.load()) > kLastRequestsTime;
    if ((wait == Call::Wait::kNextRequest && idle_too_long) ||
        (wait == Call::Wait::kTransfer && now - since > kLongestTransfer)) {
      call->context_.TryCancel();
    }
  }
}

void Calls::begin_stopping() { stopping_since_ = std::chrono::steady_clock::now(); }

void Calls::check_stream_may_continue() const {
  if (std::chrono::steady_clock::now() - stopping_since_.load() > kLastRequestsTime) {
    throw Unavailable("the server is stopping");
  }
}

}  // namespace mellinfit
