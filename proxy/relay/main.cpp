// `steer-proxy`: the command line.
#include <getopt.h>
#include <sys/resource.h>
#include <sys/signalfd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <map>
#include <thread>

#include "proxy/protocol/keys.hpp"
#include "proxy/protocol/record.hpp"
#include "proxy/protocol/setting.hpp"
#include "proxy/relay/hosted_model.hpp"
#include "proxy/relay/identity.hpp"
#include "proxy/relay/relay.hpp"

namespace steer::proxy {
namespace {

using protocol::reading_setting;
using schema::quote;
using schema::say;

constexpr const char* help =
    R"(Serve several jobs at one port. Jobs and other proxies dial it, and it may dial one other.
Usage: steer-proxy [OPTIONS]

Options:
  --name NAME         What STEER_PROXY calls it. Default: proxy
  --interface LIST    Listen on the first of these interfaces, addresses or networks, or on "all".
                      Default: STEER_INTERFACE, or else loopback
  --ports 7100-7199   A port or a range. Default: the port that it last had, or else STEER_PORTS, or else any
  --link PROXY        Dial another proxy, by its name or its file. Each then serves the other's jobs too
  --via HOST:PORT     Where that proxy is reached, such as a port that ssh forwards
  --streams N         Connections for bulk data on that link. Default: STEER_STREAMS, or else 4
  --model FILE        Hold the wiring of this coupled model too. `steer run` gives this, and the next two
  --output FOLDER     For the model's journal
  --set SETTINGS      Of the model, as COMPONENT.ID=VALUE, one on each line
  --json              Once it listens, print one JSON value
  -h, --help          Print this
  --version           Print the version

Its file is NAME.proxy in STEER_DIR (default ~/.steer). It runs until it is stopped.
Example: steer-proxy --name login --interface ib0
)";

using Arguments = std::map<std::string, std::string>;

void complain(const std::string& message) {
  std::fputs(("steer-proxy: " + schema::printable(message) + "\n").c_str(), stderr);
}

Arguments parse_arguments(int argc, char** argv) {
  std::vector<option> options;
  for (const char* name : {"name", "interface", "ports", "link", "via", "streams", "model", "output", "set"})
    options.push_back({name, required_argument});
  for (const char* name : {"json", "help", "version"}) options.push_back({name, no_argument});
  std::vector<std::string> names(options.size());
  std::ranges::transform(options, names.begin(), [](const option& known) { return say("--{}", known.name); });
  options.push_back({});
  Arguments arguments;
  for (int index = 0, code = 0; (code = getopt_long(argc, argv, ":h", options.data(), &index)) != -1;) {
    const std::string word = code == '?' && optopt != 0 ? say("-{}", static_cast<char>(optopt)) : argv[optind - 1];
    if (code == '?') throw schema::Error("no option is called {}. {}", quote(word), schema::suggest(word, names));
    const std::string name = code == 'h' ? "help" : options.at(index).name;
    if (code == ':' || (optarg != nullptr && schema::trim(optarg).empty()))
      throw schema::Error("{} needs a value. See `steer-proxy --help`.", code == ':' ? word : "--" + name);
    if (!arguments.emplace(name, optarg == nullptr ? "" : optarg).second)
      throw schema::Error("--{} is given twice. Give it once.", name);
  }
  if (optind < argc) throw schema::Error("{} is not an option. See `steer-proxy --help`.", quote(argv[optind]));
  return arguments;
}

struct Settings {
  std::string name = "proxy";
  protocol::Address address;
  std::string link;
  std::string via;
  int streams = 4;
  bool json = false;
  ModelSettings model;
};

Settings settings_from(Arguments arguments) {
  // Calls `read` with the option or else the variable, if there is one.
  const auto take = [&](const std::string& option, const char* variable, const auto& read) {
    const bool is_given = arguments.contains(option);
    const std::string text = is_given ? arguments[option] : protocol::environment(variable);
    if (!schema::trim(text).empty()) reading_setting(is_given ? "--" + option : variable, [&] { read(text); });
  };
  Settings settings{.json = arguments.contains("json")};
  protocol::Address& address = settings.address;
  take("ports", "STEER_PORTS", [&](const std::string& text) { address.ports = protocol::parse_ports(text); });
  take("interface", "STEER_INTERFACE",
       [&](const std::string& text) { address = protocol::address_on(text, address.ports); });
  take("streams", "STEER_STREAMS", [&](const std::string& text) { settings.streams = protocol::parse_streams(text); });
  take("via", "", [&](const std::string& text) { settings.via = endpoint_of(protocol::parse_place(text)); });
  take("link", "", [&](const std::string& text) { settings.link = text; });
  take("name", "", [&](const std::string& text) {
    if (schema::printable(text) != text || text.find('/') != std::string::npos || text.ends_with(".proxy"))
      throw schema::Error("{} would be taken for a file. Give a plain word, such as login.", quote(text));
    settings.name = text;
  });
  settings.model = {arguments["model"], arguments["output"], arguments["set"]};
  if (settings.model.file.empty() != settings.model.output.empty())
    throw schema::Error("--model and --output go together. Use `steer run`.");
  if (!settings.via.empty() && settings.link.empty()) throw schema::Error("--via is for --link. Add that.");
  return settings;
}

std::unique_ptr<Uplink> dial(zmq::context_t& context, const Settings& settings, const Identity& identity) {
  if (settings.link.empty()) return nullptr;
  return reading_setting("--link", [&] {
    protocol::ProxyCard other = protocol::find_proxy(protocol::steer_folder(), settings.link);
    if (other.server_public_key == identity.card().server_public_key)
      throw schema::Error("{} is this proxy. Give another, or give this one another --name.", quote(settings.link));
    if (!settings.via.empty()) other.endpoint = settings.via;
    if (!settings.via.empty()) other.process.host = protocol::this_process().host;
    check_reachable(other);
    complain(say("dialling the proxy {} at {}.", quote(other.name), other.endpoint));
    return std::make_unique<Uplink>(context, other, settings.streams, true);
  });
}

// Before any thread starts.
protocol::Descriptor catch_stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  sigprocmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);  // its log may lose its reader
  return protocol::Descriptor(signalfd(-1, &signals, SFD_CLOEXEC));
}

void print_readiness(const Identity& identity, bool json) {
  const protocol::ProxyCard& card = identity.card();
  const std::string file = schema::printable(identity.file().string());
  if (!identity.former_endpoint().empty())
    complain(say("it was at {} before, where jobs that started then still look for it.", identity.former_endpoint()));
  const std::string text =
      json ? protocol::Record::write({{"name", card.name}, {"endpoint", card.endpoint}, {"file", file}})
           : say("listening at {}{}. Start jobs with STEER_PROXY={}\n", card.endpoint,
                 protocol::is_loopback(card.endpoint) ? ", for this host alone" : "", schema::shell_word(card.name));
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

void serve(const Settings& settings) {
  const protocol::Descriptor stop = catch_stop_signals();
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  constexpr int most_ciphers = 8;  // threads, which share the connections
  zmq::context_t context(std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, most_ciphers));
  Identity identity(protocol::steer_folder(), settings.name);
  const std::unique_ptr<Uplink> uplink = dial(context, settings, identity);
  protocol::Doorkeeper doorkeeper(context, identity.server_secret_key());
  doorkeeper.admit(protocol::public_key_of(identity.card().link_secret_key), wire::Role::proxy);
  const std::unique_ptr<protocol::Listener> listener = identity.listen(doorkeeper, settings.address);
  // A model's proxy shares the terminal of its components.
  const Log log = settings.model.file.empty() ? Log(complain) : [](const std::string&) {};
  Directory directory(protocol::steer_folder(), identity.card(), doorkeeper, log);
  Relay relay(doorkeeper, *listener, uplink.get(), directory, complain);
  std::optional<HostedModel> model;
  if (!settings.model.file.empty()) {
    model.emplace(settings.model, identity, complain);
    relay.host(model->switchboard(), model->contact());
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
    const Arguments arguments = parse_arguments(argc, argv);
    if (arguments.contains("help")) return std::fputs(help, stdout), 0;
    if (arguments.contains("version")) return std::puts("steer-proxy " STEER_VERSION), 0;
    const Settings settings = settings_from(arguments);
    status_of_a_failure = 1;
    serve(settings);
    return 0;
  } catch (const std::exception& failure) {
    complain(failure.what());
    return status_of_a_failure;
  }
}
