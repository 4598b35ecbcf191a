// `steer-proxy`: the command line.
#include <sys/resource.h>
#include <sys/signalfd.h>

#include <csignal>
#include <cstdio>

#include "base/setting.hpp"
#include "base/usage_errors.hpp"
#include "proxy/discovery/json_record.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/relay/hosted_model.hpp"
#include "proxy/relay/identity.hpp"
#include "proxy/relay/relay.hpp"
#include "proxy/transport/address.hpp"
#include "proxy/transport/keys.hpp"

namespace steer::proxy {
namespace {

using base::quote;
using base::reading_setting;

void print_error(const std::string& message) {
  std::fputs(("steer-proxy: " + base::printable(message) + "\n").c_str(), stderr);
}

void add_options(CLI::App& app) {
  const auto add = [&](const char* name, const char* value, const char* help) {
    app.add_option(name)->description(help)->type_name(value)->check(
        [](const std::string& text) { return base::trim(text).empty() ? "it needs a value" : ""; });
  };
  add("--name", "NAME", "What STEER_PROXY calls it. Default: proxy");
  add("--interface", "LIST",
      "Listen on the first of these interfaces, addresses or networks, or on \"all\".\n"
      "Default: STEER_INTERFACE, or else loopback");
  add("--ports", "7100-7199",
      "A port or a range. Default: the port that it last had, or else STEER_PORTS, or else any");
  add("--link", "PROXY", "Connect to another proxy, by its name or its file. Each then serves the other's jobs too");
  add("--via", "HOST:PORT", "Where that proxy is reached, such as a port that ssh forwards");
  add("--streams", "N", "Connections for bulk data on that link. Default: STEER_STREAMS, or else 4");
  add("--model", "FILE", "Hold the wiring of this coupled model too. `steer run` gives this, --output and --set");
  add("--output", "FOLDER", "For the model's journal");
  add("--set", "SETTINGS", "The model's settings, as COMPONENT.ID=VALUE, one on each line");
  app.add_flag("--json")->description("Once it listens, print one JSON value");
  app.set_version_flag("--version", "steer-proxy " STEER_VERSION);
  app.footer(
      "Its file is NAME.proxy in STEER_DIR (default ~/.steer). It runs until it is stopped.\n"
      "Example: steer-proxy --name login --interface ib0");
}

struct ProxySettings {
  std::string name = "proxy";
  transport::Address address;
  std::string link;
  std::string via;
  int streams = 4;
  bool json = false;
  ModelSettings model;
};

ProxySettings settings_from(const CLI::App& app) {
  const auto given = [&](const std::string& option) {
    return app.count(option) == 0 ? "" : app[option]->results().front();
  };
  // Calls `read` with the option or else the variable, if there is one.
  const auto take = [&](const std::string& option, const char* variable, const auto& read) {
    const bool is_given = app.count(option) != 0;
    const std::string text = is_given ? given(option) : base::environment(variable);
    if (!base::trim(text).empty()) reading_setting(is_given ? option : variable, [&] { read(text); });
  };
  ProxySettings settings{.json = app.count("--json") != 0};
  transport::Address& address = settings.address;
  take("--ports", "STEER_PORTS", [&](const std::string& text) { address.ports = transport::parse_ports(text); });
  take("--interface", "STEER_INTERFACE",
       [&](const std::string& text) { address = transport::address_on(text, address.ports); });
  take("--streams", "STEER_STREAMS",
       [&](const std::string& text) { settings.streams = transport::parse_streams(text); });
  take("--via", "", [&](const std::string& text) { settings.via = endpoint_of(transport::parse_host_and_port(text)); });
  take("--link", "", [&](const std::string& text) { settings.link = text; });
  take("--name", "", [&](const std::string& text) {
    if (base::printable(text) != text || text.find('/') != std::string::npos || text.ends_with(".proxy"))
      throw base::Error("{} would be taken for a file. Give a plain word, such as login.", quote(text));
    settings.name = text;
  });
  settings.model = {given("--model"), given("--output"), given("--set")};
  if (settings.model.file.empty() != settings.model.output.empty())
    throw base::Error("--model and --output go together. Use `steer run`.");
  if (!settings.via.empty() && settings.link.empty()) throw base::Error("--via is for --link. Add that.");
  return settings;
}

std::unique_ptr<Uplink> dial(zmq::context_t& context, const ProxySettings& settings, const Identity& identity) {
  if (settings.link.empty()) return nullptr;
  return reading_setting("--link", [&] {
    discovery::ProxyFile other = discovery::find_proxy(discovery::steer_folder(), settings.link);
    if (other.server_public_key == identity.proxy_info().server_public_key)
      throw base::Error("{} is this proxy. Give another, or give this one another --name.", quote(settings.link));
    if (!settings.via.empty()) other.endpoint = settings.via;
    if (!settings.via.empty()) other.process.host = base::this_process().host;
    check_reachable(other);
    print_error(base::format("dialling the proxy {} at {}.", quote(other.name), other.endpoint));
    return std::make_unique<Uplink>(context, other, settings.streams, true);
  });
}

// This must run before any thread starts.
base::Descriptor catch_stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  sigprocmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);  // its log may lose its reader
  return base::Descriptor(signalfd(-1, &signals, SFD_CLOEXEC));
}

void print_readiness(const Identity& identity, bool json) {
  const discovery::ProxyFile& proxy_info = identity.proxy_info();
  const std::string file = base::printable(identity.file().string());
  if (!identity.former_endpoint().empty())
    print_error(base::format("it was at {} before, where jobs that started then still look for it.",
                             identity.former_endpoint()));
  const std::string text =
      json
          ? discovery::JsonRecord::write({{"name", proxy_info.name}, {"endpoint", proxy_info.endpoint}, {"file", file}})
          : base::format("listening at {}{}. Start jobs with STEER_PROXY={}\n", proxy_info.endpoint,
                         transport::is_loopback(proxy_info.endpoint) ? ", for this host alone" : "",
                         base::shell_word(proxy_info.name));
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

void serve(const ProxySettings& settings) {
  const base::Descriptor stop = catch_stop_signals();
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  zmq::context_t context;
  Identity identity(discovery::steer_folder(), settings.name);
  const std::unique_ptr<Uplink> uplink = dial(context, settings, identity);
  transport::Authenticator authenticator(context, identity.server_secret_key());
  authenticator.admit(transport::public_key_of(identity.proxy_info().link_secret_key), wire::Role::proxy);
  const std::unique_ptr<transport::Listener> listener = identity.listen(authenticator, settings.address);
  // A model's proxy shares the terminal of its components.
  const LogFunction log = settings.model.file.empty() ? LogFunction(print_error) : [](const std::string&) {};
  Directory directory(discovery::steer_folder(), identity.proxy_info(), authenticator, log);
  RelayServer relay(authenticator, *listener, uplink.get(), directory, print_error);
  std::optional<HostedModel> model;
  if (!settings.model.file.empty()) {
    model.emplace(settings.model, identity, print_error);
    relay.host(model->model_server(), model->contact());
  }
  print_readiness(identity, settings.json);
  relay.run(stop.number());
}

}  // namespace
}  // namespace steer::proxy

int main(int argc, char** argv) {
  using namespace steer::proxy;
  int status_of_a_failure = 2;
  try {
    CLI::App app(
        "Serve several jobs at one port. Jobs and other proxies connect to it, and it may connect to one other.",
        "steer-proxy");
    add_options(app);
    steer::base::use_plain_help(app);
    try {
      app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0) return app.exit(error);
      throw steer::base::Error("{}", steer::base::explain_usage_error(app, error));
    }
    const ProxySettings settings = settings_from(app);
    status_of_a_failure = 1;
    serve(settings);
    return 0;
  } catch (const std::exception& failure) {
    print_error(failure.what());
    return status_of_a_failure;
  }
}
