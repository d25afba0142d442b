#pragma once

#include <functional>
#include <memory>
#include <thread>

#include "proto/wire_address.h"
#include "server/engine/metrics.h"

namespace mellinfit {

/// Plain HTTP: /metrics for Prometheus, and /healthz for probes that cannot speak TLS. One thread
/// polls every connection, so none that is idle or slow can hold up a probe.
class MetricsEndpoint {
 public:
  /// Throws InputError if the address cannot be bound.
  MetricsEndpoint(const Address& address, const Metrics& metrics, std::function<bool()> serving);
  ~MetricsEndpoint();

  int port() const { return port_; }

 private:
  class Loop;

  std::unique_ptr<Loop> loop_;
  int port_;
  std::jthread thread_;
};

}  // namespace mellinfit
