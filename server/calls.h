#pragma once

#include <grpcpp/server_context.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "server/engine/engine.h"

namespace mellinfit {

/// An open call. Its thread blocks in gRPC while the client is silent, so another has to end it.
class Call {
 public:
  enum class Wait {
    kNone,
    kNextRequest,  ///< An idle stream: the client owes nothing.
    kTransfer,     ///< The client owes a message, or has yet to take one.
  };

  explicit Call(grpc::ServerContext& context);

  const Caller& caller() const { return caller_; }
  /// The caller's own `gone` may learn of a cancellation some milliseconds later.
  bool is_gone() const;

  /// Runs a blocking read or write, which fails if the client stays silent for too long.
  template <typename Operation>
  bool await(Wait wait, Operation operation) {
    since_ = std::chrono::steady_clock::now();
    wait_ = wait;
    const bool done = operation();
    wait_ = Wait::kNone;
    heard_ = std::chrono::steady_clock::now();
    return done;
  }

 private:
  friend class Calls;

  bool seems_gone();

  grpc::ServerContext& context_;
  Caller caller_;
  std::atomic<Wait> wait_ = Wait::kNone;
  std::atomic<Time> since_;
  std::atomic<Time> heard_;
};

/// What all RPCs share: authentication, the limit on open calls, and status codes.
class Calls {
 public:
  /// With no authorizations, everyone is let in.
  Calls(Engine& engine, const std::vector<std::string>& authorizations);

  /// Runs the handler if the caller may, and turns what it throws into a status. Status is exempt
  /// from the limit on calls, since clients take its refusal for a wrong address.
  grpc::Status serve(grpc::ServerContext& context, const char* rpc,
                     const std::function<void(Call&)>& handler);

  bool is_authorized(const grpc::ServerContext& context) const;

  /// Call it every so often.
  void end_silent_calls();

  /// From now on, streams end once what was on its way has been answered.
  void begin_stopping();
  /// False for good once the server stops or its device fails.
  bool serving() const { return stopping_since_.load() == Time::max() && !device_failed_; }
  /// Throws Unavailable if a stream should take no further request.
  void check_stream_may_continue() const;
  /// Whether open calls near their limit. Then streams end early, and so clients take turns.
  bool crowded() const { return crowded_; }

  bool device_failed() const { return device_failed_; }

 private:
  class Registration;

  grpc::Status run(grpc::ServerContext& context, bool limited,
                   const std::function<void(Call&)>& handler);

  Engine& engine_;
  std::vector<std::string> authorization_digests_;
  std::atomic<Time> stopping_since_ = Time::max();
  std::atomic<bool> device_failed_ = false;
  std::atomic<bool> crowded_ = false;
  std::mutex mutex_;
  std::set<Call*> open_;
};

}  // namespace mellinfit
