// A client for `admitsim cosim`, version 1 of the protocol. It needs POSIX and nlohmann/json,
// and nothing of ns-3.
#pragma once

#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

extern char** environ;

namespace admitsim {

using Json = nlohmann::json;

// admitsim refused a request. Nothing has changed, and the exchange can go on.
struct Refused : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// An entry per link, in order of arrival.
struct State {
  std::vector<std::string> links;
  std::vector<bool> admitted;
  std::vector<double> power_w;
  NLOHMANN_DEFINE_TYPE_INTRUSIVE(State, links, admitted, power_w)
};

class Client {
 public:
  // Starts a command such as {"admitsim", "cosim", "scenario.toml"}. No shell is involved.
  explicit Client(std::vector<std::string> command) {
    int ends[2];  // a socket pair, because writing to it cannot raise SIGPIPE
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) Fail(errno, "socketpair");
    std::vector<char*> words;
    for (auto& word : command) words.push_back(word.data());
    words.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    const int error = posix_spawnp(&child_, words[0], &actions, nullptr, words.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    socket_ = ends[0];
    if (error != 0) {
      close(socket_);
      Fail(error, "cannot start " + command[0]);
    }
  }

  // Waits while admitsim saves what has run.
  ~Client() {
    shutdown(socket_, SHUT_WR);
    waitpid(child_, nullptr, 0);
    close(socket_);
  }

  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;

  Json Request(const std::string& op, Json fields = Json::object()) {
    fields["protocol"] = 1;
    fields["op"] = op;
    Send(fields.dump() + "\n");
    Json reply = Json::parse(ReceiveLine());
    if (reply.value("fatal", false)) throw std::runtime_error(reply.value("error", ""));
    if (!reply.value("ok", false)) throw Refused(reply.value("error", ""));
    return reply;
  }

  void Advance(double until_s) { Request("advance", {{"until_s", until_s}}); }
  void Remove(const std::string& link) { Request("remove", {{"link", link}}); }
  State Decide() { return Request("decide"); }
  State Read() { return Request("state"); }
  Json Finish() { return Request("finish"); }

  // `keys` are those of a [[link]], such as {{"target_db", 6}}.
  void Add(const std::string& link, Json keys = Json::object()) {
    keys["link"] = link;
    Request("add", keys);
  }

  // gain[k][j] is the linear gain from the transmitter of links[j] to the receiver of links[k].
  void SetGains(const std::vector<std::string>& links,
                const std::vector<std::vector<double>>& gain) {
    Request("gains", {{"links", links}, {"gain", gain}});
  }

 private:
  [[noreturn]] static void Fail(int error, const std::string& what) {
    throw std::system_error(error, std::generic_category(), what);
  }

  void Send(const std::string& line) {
    for (size_t done = 0; done < line.size();) {
      const ssize_t sent = send(socket_, line.data() + done, line.size() - done, MSG_NOSIGNAL);
      if (sent < 0 && errno != EINTR) Fail(errno, "admitsim has exited");
      if (sent > 0) done += sent;
    }
  }

  // The exchange is in lock step, so a reply is all that there is to read.
  std::string ReceiveLine() {
    std::string line;
    while (line.empty() || line.back() != '\n') {
      char buffer[65536];
      const ssize_t got = recv(socket_, buffer, sizeof buffer, 0);
      if (got == 0) throw std::runtime_error("admitsim has exited");
      if (got < 0 && errno != EINTR) Fail(errno, "admitsim has exited");
      if (got > 0) line.append(buffer, got);
    }
    return line;
  }

  pid_t child_ = -1;
  int socket_ = -1;
};

}  // namespace admitsim
