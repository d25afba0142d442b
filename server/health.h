#pragma once

#include <grpcpp/server_builder.h>

#include <functional>
#include <memory>
#include <stop_token>

namespace mellinfit {

/// grpc.health.v1, on one thread that no call can block. gRPC's built-in one starts a pool of
/// pollers, and each request of every other service is then handed from one of those to the next.
class HealthService {
 public:
  using Authorization = std::function<bool(const grpc::ServerContext&)>;

  /// Once `is_serving` is false, it must stay so. A caller that is not authorized is answered for
  /// the whole server, since its request, which could be large, is not read.
  HealthService(grpc::ServerBuilder& builder, std::function<bool()> is_serving,
                Authorization is_authorized);
  ~HealthService();

  /// Call it once the server has started, and ask it to stop once that has shut down.
  void serve(const std::stop_token& stop);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mellinfit
