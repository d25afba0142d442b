#include "server/health.h"

#include <chrono>
#include <set>
#include <utility>

#include "grpc/health/v1/health.grpc.pb.h"

namespace mellinfit {
namespace {

using Request = grpc::health::v1::HealthCheckRequest;
using Response = grpc::health::v1::HealthCheckResponse;

/// How soon a watcher hears that the server stops.
constexpr auto kTick = std::chrono::milliseconds(50);

/// What follows an operation, given whether that succeeded. Its address is the operation's tag.
using Step = std::function<void(bool)>;

/// Both methods as streams, for which gRPC leaves the reading to its user.
class HealthMethods final : public grpc::Service {
 public:
  enum Method { kCheck, kWatch };

  HealthMethods() {
    for (const char* name : {"/grpc.health.v1.Health/Check", "/grpc.health.v1.Health/Watch"}) {
      AddMethod(new grpc::internal::RpcServiceMethod(
          name, grpc::internal::RpcMethod::BIDI_STREAMING, nullptr));
    }
    MarkMethodAsync(kCheck);
    MarkMethodAsync(kWatch);
  }
  using grpc::Service::RequestAsyncBidiStreaming;
};

struct HealthCall {
  HealthMethods::Method method;
  grpc::ServerContext context;
  Request request;
  grpc::ServerAsyncReaderWriter<Response, Request> stream{&context};
  bool ended = false;
};

}  // namespace

class HealthService::State {
 public:
  State(grpc::ServerBuilder& builder, std::function<bool()> is_serving, Authorization is_authorized)
      : is_serving_(std::move(is_serving)),
        is_authorized_(std::move(is_authorized)),
        queue_(builder.AddCompletionQueue()) {
    builder.RegisterService(&service_);
  }

  void serve(const std::stop_token& stop) {
    accept(HealthMethods::kCheck);
    accept(HealthMethods::kWatch);
    while (!stop.stop_requested()) {
      take_step(std::chrono::system_clock::now() + kTick);
      if (!is_serving_()) end_watches();
    }
    close();
  }

  void close() {
    if (std::exchange(closed_, true)) return;
    queue_->Shutdown();
    while (take_step(std::chrono::system_clock::time_point::max())) {
    }
  }

 private:
  /// False once the queue is shut down and empty. A closed queue takes no further operation.
  bool take_step(std::chrono::system_clock::time_point deadline) {
    void* tag = nullptr;
    bool succeeded = false;
    const auto outcome = queue_->AsyncNext(&tag, &succeeded, deadline);
    if (outcome == grpc::CompletionQueue::GOT_EVENT) {
      const std::unique_ptr<Step> step(static_cast<Step*>(tag));
      (*step)(succeeded);
    }
    return outcome != grpc::CompletionQueue::SHUTDOWN;
  }

  Response answer(const Request& request) const {
    Response response;
    if (!request.service().empty() && request.service() != "mellinfit.v1.Mellinfit") {
      response.set_status(Response::SERVICE_UNKNOWN);
    } else {
      response.set_status(is_serving_() ? Response::SERVING : Response::NOT_SERVING);
    }
    return response;
  }

  static Step* keep_alive(std::shared_ptr<const void> call) {
    return new Step([call = std::move(call)](bool) {});
  }

  void accept(HealthMethods::Method method) {
    const auto call = std::make_shared<HealthCall>();
    call->method = method;
    // gRPC returns this tag only for a call that has arrived.
    auto* const on_end = new Step([this, call](bool) {
      call->ended = true;
      watches_.erase(call);
    });
    call->context.AsyncNotifyWhenDone(on_end);
    const auto arrived = [this, call, on_end](bool succeeded) {
      if (!succeeded) delete on_end;
      if (!succeeded || closed_) return;
      accept(call->method);
      if (!is_authorized_(call->context)) return respond(call);
      call->stream.Read(&call->request, new Step([this, call](bool was_read) {
        if (closed_) return;
        if (was_read) return respond(call);
        call->stream.Finish({grpc::INVALID_ARGUMENT, "no request"}, keep_alive(call));
      }));
    };
    service_.RequestAsyncBidiStreaming(method, &call->context, &call->stream, queue_.get(),
                                       queue_.get(), new Step(arrived));
  }

  void respond(const std::shared_ptr<HealthCall>& call) {
    const Response response = answer(call->request);
    if (call->method == HealthMethods::kWatch) {
      call->stream.Write(response, new Step([this, call](bool succeeded) {
                           if (succeeded && !call->ended) watches_.insert(call);
                         }));
    } else if (response.status() == Response::SERVICE_UNKNOWN) {
      call->stream.Finish({grpc::NOT_FOUND, "no such service"}, keep_alive(call));
    } else {
      call->stream.WriteAndFinish(response, {}, grpc::Status::OK, keep_alive(call));
    }
  }

  /// No change can follow, and an open call would hold up the server's shutdown.
  void end_watches() {
    for (const auto& call : std::exchange(watches_, {})) {
      call->stream.WriteAndFinish(answer(call->request), {}, grpc::Status::OK, keep_alive(call));
    }
  }

  std::function<bool()> is_serving_;
  Authorization is_authorized_;
  HealthMethods service_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::set<std::shared_ptr<HealthCall>> watches_;  ///< With no write under way.
  bool closed_ = false;
};

HealthService::HealthService(grpc::ServerBuilder& builder, std::function<bool()> is_serving,
                             Authorization is_authorized)
    : state_(std::make_unique<State>(builder, std::move(is_serving), std::move(is_authorized))) {}

HealthService::~HealthService() { state_->close(); }

void HealthService::serve(const std::stop_token& stop) { state_->serve(stop); }

}  // namespace mellinfit
