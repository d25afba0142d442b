#include "server/metrics_endpoint.h"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <list>
#include <utility>
#include <vector>

#include "mellinfit/error.h"
#include "server/engine/caller.h"

namespace mellinfit {
namespace {

/// One more takes the place of the oldest. A probe is answered long before it is that.
constexpr std::size_t kMostHttpConnections = 256;
constexpr std::size_t kLongestHttpHead = 16 << 10;
constexpr auto kLongestHttpExchange = std::chrono::seconds(10);
constexpr int kPollMilliseconds = 50;

class Socket {
 public:
  explicit Socket(int number) : number_(number) {}
  Socket(Socket&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  ~Socket() {
    if (number_ >= 0) ::close(number_);
  }
  int get() const { return number_; }

 private:
  int number_;
};

Socket listen_on(const Address& address) {
  const addrinfo hints{.ai_flags = AI_PASSIVE, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const std::string port = std::to_string(address.port);
  if (const int code = ::getaddrinfo(address.host.c_str(), port.c_str(), &hints, &found)) {
    throw InputError({}, "cannot serve metrics on " + address.text() + ": " + ::gai_strerror(code),
                     "give a name or an address of this machine");
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, ::freeaddrinfo);
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    Socket socket(::socket(entry->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const int yes = 1;
    if (::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes)) == 0 &&
        ::bind(socket.get(), entry->ai_addr, entry->ai_addrlen) == 0 &&
        ::listen(socket.get(), SOMAXCONN) == 0) {
      return socket;
    }
  }
  throw InputError({}, "cannot serve metrics on " + address.text(),
                   "the port may be taken, or the host not this machine; choose another");
}

}  // namespace

class MetricsEndpoint::Loop {
 public:
  Loop(const Address& address, const Metrics& metrics, std::function<bool()> serving)
      : listener_(listen_on(address)), metrics_(metrics), serving_(std::move(serving)) {}

  int port() const {
    sockaddr_in6 bound{};  // IPv4 has its port in the same place.
    socklen_t size = sizeof(bound);
    ::getsockname(listener_.get(), reinterpret_cast<sockaddr*>(&bound), &size);
    return ntohs(bound.sin6_port);
  }

  void take_turn() {
    std::vector<pollfd> polled = {{listener_.get(), POLLIN}};
    for (const Exchange& exchange : exchanges_) {
      const short events = exchange.reply.empty() ? POLLIN : POLLOUT;
      polled.push_back({exchange.socket.get(), events});
    }
    ::poll(polled.data(), polled.size(), kPollMilliseconds);
    const Time now = std::chrono::steady_clock::now();
    auto exchange = exchanges_.begin();
    for (std::size_t i = 1; i < polled.size(); ++i) {
      const bool goes_on = (polled[i].revents == 0 || advance(*exchange)) &&
                           now - exchange->opened < kLongestHttpExchange;
      exchange = goes_on ? std::next(exchange) : exchanges_.erase(exchange);
    }
    if (polled[0].revents != 0) accept_one(now);
  }

 private:
  struct Exchange {
    Socket socket;
    Time opened;
    std::string request;
    std::string reply;  ///< What is still to be sent.
  };

  void accept_one(Time now) {
    Socket socket(::accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (socket.get() < 0) {  // Perhaps for want of descriptors, which would make this spin.
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      return;
    }
    if (exchanges_.size() == kMostHttpConnections) exchanges_.pop_front();
    exchanges_.push_back({std::move(socket), now});
  }

  /// Returns whether there is more to do. No request's body is ever read.
  bool advance(Exchange& exchange) const {
    if (exchange.reply.empty()) {
      std::array<char, 4096> buffer;
      const ssize_t count = ::recv(exchange.socket.get(), buffer.data(), buffer.size(), 0);
      if (count <= 0) return count < 0 && errno == EAGAIN;
      std::string& request = exchange.request.append(buffer.data(), count);
      if (request.find("\n\r\n") == std::string::npos &&
          request.find("\n\n") == std::string::npos) {
        return request.size() < kLongestHttpHead;
      }
      exchange.reply = reply_to(request);
    }
    std::string& reply = exchange.reply;
    const ssize_t sent = ::send(exchange.socket.get(), reply.data(), reply.size(), MSG_NOSIGNAL);
    return sent < 0 ? errno == EAGAIN : !reply.erase(0, sent).empty();
  }

  std::string reply_to(std::string_view request) const {
    std::string_view path = request.substr(request.find(' ') + 1);
    path = path.substr(0, path.find_first_of(" ?\r\n"));
    const std::string body = path == "/metrics" ? metrics_.text() : "";
    const char* status = path != "/metrics" && path != "/healthz" ? "404 Not Found"
                         : path == "/metrics" || serving_()       ? "200 OK"
                                                                  : "503 Service Unavailable";
    return fmt::format(
        "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4\r\nContent-Length: {}\r\n"
        "Connection: close\r\n\r\n{}",
        status, body.size(), request.starts_with("HEAD ") ? "" : body);
  }

  Socket listener_;
  const Metrics& metrics_;
  std::function<bool()> serving_;
  std::list<Exchange> exchanges_;  ///< Oldest first.
};

MetricsEndpoint::MetricsEndpoint(const Address& address, const Metrics& metrics,
                                 std::function<bool()> serving)
    : loop_(std::make_unique<Loop>(address, metrics, std::move(serving))),
      port_(loop_->port()),
      thread_([this](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          try {
            loop_->take_turn();
          } catch (const std::bad_alloc&) {
            std::this_thread::sleep_for(std::chrono::milliseconds(kPollMilliseconds));
          }
        }
      }) {}

MetricsEndpoint::~MetricsEndpoint() = default;

}  // namespace mellinfit
