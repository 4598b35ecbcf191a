#include "libsteer/startup/startup.hpp"

#include <array>
#include <cstring>

#include "libsteer/coupling/coupling_thread.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/host/limits.hpp"
#include "libsteer/host/thread_reserve.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/startup/file_rendezvous.hpp"
#include "libsteer/startup/placement.hpp"
#include "libsteer/startup/resource_needs.hpp"
#include "libsteer/startup/settings.hpp"
#include "proxy/discovery/batch_job.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/transport/keys.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::runtime {
namespace {

using agreement::Rank;
using base::Error;
using base::quote;

// The ranks of an MPI job may read their input for minutes before they come to steer_init.
constexpr base::Duration timeout_with_callbacks{300};
constexpr base::Duration timeout_with_files{30};

// What a process tells rank 0 in each round.
struct StartupState {
  std::uint64_t description = 0;
  std::uint64_t host = 0;
  std::uint64_t kernel = 0;
  std::uint64_t cgroup = 0;
  std::uint32_t must_start = 0;
  std::uint32_t disabled = 0;
  std::uint32_t failed = 0;
  std::uint32_t location = 0;
  std::array<char, 356> text{};  // why the process failed, or else its endpoint

  void write(std::string_view message) { message.copy(text.data(), text.size() - 1); }
};

// Returns, for each rank, how many ranks have the same value of `key`.
std::vector<std::uint16_t> count_equal(const std::vector<StartupState>& states, std::uint64_t StartupState::* key) {
  std::map<std::uint64_t, std::size_t> counts;
  for (const StartupState& state : states) ++counts[state.*key];
  std::vector<std::uint16_t> equal;
  equal.reserve(states.size());
  for (const StartupState& state : states) equal.push_back(std::min<std::size_t>(counts[state.*key], UINT16_MAX));
  return equal;
}

// Start-up has three rounds. In each, every process works alone, rank 0 gathers their states, and all receive its
// reply. A process whose work fails still completes that round, so that all fail together.
class Startup {
 public:
  Startup(const char* given, int rank, int size, const Membership& membership)
      : given_(given), membership_(membership), rank_(static_cast<Rank>(rank)), size_(static_cast<Rank>(size)) {}

  std::unique_ptr<Instance> run(const steer_collectives* callbacks) {
    attempt([&] { prepare(callbacks != nullptr); });
    if (state_.disabled != 0 && callbacks == nullptr) return nullptr;
    open_collectives(callbacks);
    const wire::LaunchConfigT launch =
        round([&](const std::vector<StartupState>& states) { return plan_launch(states); });
    if (launch.disabled) return nullptr;

    attempt([&] { listen(launch); });
    const wire::LaunchConfigT directory =
        round([&](const std::vector<StartupState>& states) { return list_parents(states, launch.fan_out); });

    attempt([&] { join(directory); });
    round([&](const std::vector<StartupState>&) { return start_root(launch); });
    threads_->use(1, [&] { instance_->start_steering(std::move(links_), std::move(root_)); });
    return std::move(instance_);
  }

 private:
  template <typename Work>
  void attempt(Work work) {
    try {
      return work();
    } catch (const transport::PortsTaken& failure) {
      failure_ = base::format("{} Give STEER_PORTS one for each rank on a host, and one more.", failure.what());
    } catch (const std::bad_alloc&) {
      failure_ = "Steer has run out of memory. " + explain_address_limit();
    } catch (const std::system_error& failure) {
      const bool lacks_a_thread = failure.code() == std::errc::resource_unavailable_try_again;
      failure_ = lacks_a_thread ? "Steer cannot start a thread. " + explain_failed_thread() : failure.what();
    } catch (const std::exception& failure) {
      failure_ = failure.what();
    }
    state_ = {.must_start = state_.must_start, .failed = 1};
    state_.write(failure_);
  }

  template <typename Decide>
  wire::LaunchConfigT round(Decide decide) {
    std::vector<StartupState> states;
    for (const std::string& part : collectives_->gather({reinterpret_cast<const char*>(&state_), sizeof state_})) {
      if (part.size() != sizeof(StartupState))
        throw Error("the ranks have different builds of libsteer. Link them to one.");
      std::memcpy(&states.emplace_back(), part.data(), sizeof(StartupState));
    }
    wire::LaunchConfigT own = rank_ == 0 ? make_reply(states, decide) : wire::LaunchConfigT();
    own.must_start = std::ranges::count(states, 1, &StartupState::must_start) != 0;
    const std::string bytes = rank_ == 0 ? protocol::bytes_of(std::move(own)) : "";
    auto envelope = protocol::decode(collectives_->broadcast(bytes));
    wire::LaunchConfigT* reply = envelope ? envelope->body.AsLaunchConfig() : nullptr;
    if (reply == nullptr) throw Error("the ranks have different builds of libsteer. Link them to one.");
    if (reply->failure.empty()) return std::move(*reply);
    // A rank that was not told to replay must not run on alone.
    if (reply->must_start && !must_continue_a_run()) exit_as_not_continued(reply->failure);
    if (reply->failed_rank == rank_) throw Error("{}", failure_);
    if (!failure_.empty()) throw RemoteFailure("{}", failure_);
    throw RemoteFailure("on rank {}: {}", reply->failed_rank, reply->failure);
  }

  template <typename Decide>
  wire::LaunchConfigT make_reply(const std::vector<StartupState>& states, Decide decide) {
    wire::LaunchConfigT reply;
    reply.disabled = std::ranges::count(states, 1, &StartupState::disabled) != 0;
    if (reply.disabled) return reply;
    if (const auto failed = std::ranges::find(states, 1, &StartupState::failed); failed != states.end()) {
      reply.failed_rank = static_cast<Rank>(failed - states.begin());
      reply.failure = failed->text.data();
      return reply;
    }
    attempt([&] { reply = decide(states); });
    reply.failure = failure_;
    return reply;
  }

  void prepare(bool has_callbacks) {
    timeout_ = has_callbacks ? timeout_with_callbacks : timeout_with_files;
    state_.disabled = is_disabled() ? 1 : 0;
    if (state_.disabled != 0) return;
    state_.must_start = must_continue_a_run() ? 1 : 0;
    timeout_ = init_timeout(timeout_);
    job_ = name_job("");
    if (!has_descriptors(1)) check_limits();
    read_description();
    job_ = name_job(description_->id);  // before the checks: a process needs the name to report a failure
    const ResourceNeeds needs = check_limits();
    if (membership_.enter_model) membership_.enter_model();
    threads_ = std::make_unique<ThreadReserve>(needs.threads);
    state_.location = own_location(*description_, membership_.group, rank_);
    state_.description = description_->job_digest();
    state_.kernel = base::digest_of(base::this_process().kernel);
    state_.cgroup = base::digest_of(limiting_cgroup(), state_.kernel);
    // Containers may have the same host name and different loopback interfaces.
    std::error_code ignored;
    state_.host = base::digest_of(base::this_process().host +
                                  std::filesystem::read_symlink("/proc/self/ns/net", ignored).string());
  }

  // Returns what the job needs. The check also counts the coupling thread, so that the remedy is enough for both.
  ResourceNeeds check_limits() const {
    const ResourceNeeds own = needs_of_process(agreement::position_in_tree(rank_, size_, fan_out()));
    constexpr ResourceNeeds of_coupling{coupling::CouplingThread::threads, coupling::CouplingThread::descriptors};
    const ResourceNeeds all = membership_.enter_model ? own + of_coupling : own;
    check_descriptors(all.descriptors);
    check_addresses(all.threads);
    return own;
  }

  // The components of a model share their environment, as the members of an ensemble do.
  std::string own_name() const {
    const auto& [group, member, component, enter_model] = membership_;
    return component.empty() || member.empty() ? component + member : component + "." + member;
  }

  std::string name_job(const std::string& description_id) const {
    std::string name = job_name(description_id, membership_.member);
    if (membership_.component.empty()) return name;
    const std::string prefix = job_name("", "");
    return prefix.empty() ? discovery::with_array_task(own_name()) : prefix + "." + own_name();
  }

  void read_description() {
    if (given_ == nullptr) throw Error("the description is null. Give the path of its XML file, or the XML itself.");
    const bool is_text = schema::is_xml(given_);
    file_ = is_text ? "the description" : given_;
    text_ = is_text ? given_ : base::read_file(given_, schema::largest_description);
    if (text_.size() > schema::largest_description)
      throw Error("the description is larger than the limit of {} KiB. Describe less.",
                  schema::largest_description >> 10);
    description_ = std::make_unique<schema::Description>(schema::parse_description(text_, file_));
  }

  void open_collectives(const steer_collectives* callbacks) {
    const auto rank = static_cast<int>(rank_);
    const auto size = static_cast<int>(size_);
    if (callbacks != nullptr || size == 1) {
      collectives_ = std::make_unique<HostCollectives>(callbacks != nullptr ? *callbacks : steer_collectives{}, rank,
                                                       size, timeout_);
      return;
    }
    try {
      if (job_.empty()) throw Error("{}", failure_);  // without a name it cannot find the others, which time out
      collectives_ = std::make_unique<FileRendezvous>(discovery::steer_folder(), job_, rank, size, timeout_);
    } catch (const Error&) {
      if (failure_.empty()) throw;
      throw Error("{}", failure_);
    }
  }

  wire::LaunchConfigT plan_launch(const std::vector<StartupState>& states) {
    wire::LaunchConfigT launch;
    for (Rank rank = 0; rank < size_; ++rank) {
      launch.several_hosts = launch.several_hosts || states[rank].host != state_.host;
      if (states[rank].description != state_.description) {
        throw Error("rank {} has read another description than rank 0's {}. Give every rank the same file.", rank,
                    quote(file_));
      }
      if (states[rank].location != schema::whole_job) launch.locations.push_back(states[rank].location);
    }
    try {
      check_placement(*description_, partition_of(launch.locations), size_);
    } catch (const Error& failure) {
      throw Error("{}: {}", base::printable(file_), failure.what());
    }
    client_secret_ = transport::make_secret_key();
    launch.server_key = transport::make_secret_key();
    launch.process_key = transport::make_secret_key();
    launch.client_public_key = transport::public_key_of(client_secret_);
    launch.fan_out = fan_out();
    launch.strict = is_strict();
    launch.verify = verifies();
    launch.ranks_on_host = count_equal(states, &StartupState::kernel);
    launch.ranks_in_cgroup = count_equal(states, &StartupState::cgroup);
    opening_ = std::make_unique<StartupRequests>(*description_, journal_to_read(own_name()), starts_paused());
    launch.preloaded = to_wire(opening_->preload());
    return launch;
  }

  void listen(const wire::LaunchConfigT& launch) {
    const agreement::Partition partition = partition_of(launch.locations);
    place_data(*description_, partition, rank_);
    position_ = agreement::position_in_tree(rank_, size_, launch.fan_out, partition);
    address_ = listening_address(launch.several_hosts);
    // The host's other threads have run since the first check.
    check_descriptors(needs_of_process(position_).descriptors);
    threads_->use(needs_of_links(position_).threads, [&] {  // the first socket starts ZeroMQ's threads
      links_ = std::make_unique<Links>(
          position_, JobKeys{launch.server_key, launch.process_key, launch.client_public_key}, address_);
    });
    const ProcessConfig config{position_,
                               links_->listener().endpoint(),
                               most_memory(),
                               {launch.ranks_on_host.at(rank_), launch.ranks_in_cgroup.at(rank_)}};
    instance_ = std::make_unique<Instance>(
        std::move(description_), config, from_wire(*launch.preloaded),
        InstanceOptions{hold_after_failure(), is_strict() || launch.strict, launch.verify, file_});
    state_.write(links_->listener().endpoint());
  }

  wire::LaunchConfigT list_parents(const std::vector<StartupState>& states, Rank children) const {
    wire::LaunchConfigT directory;
    for (Rank rank = 0; rank < size_; ++rank) {
      if (agreement::position_in_tree(rank, size_, children).subtrees.empty()) continue;
      directory.endpoints.push_back(to_wire(agreement::ChunkHolder{rank, states[rank].text.data()}));
    }
    return directory;
  }

  void join(const wire::LaunchConfigT& directory) {
    const auto parent =
        std::ranges::find(directory.endpoints, position_.parent, [](const auto& entry) { return entry->rank; });
    // All ranks have just met, so a short wait is enough. It must end while the others still wait to hear of a failure.
    const base::Duration wait = std::min(std::max(timeout_ / 10, base::Duration(15)), timeout_ / 2);
    links_->join(parent == directory.endpoints.end() ? "" : (*parent)->endpoint,
                 std::chrono::duration_cast<base::Clock::duration>(wait));
  }

  wire::LaunchConfigT start_root(const wire::LaunchConfigT& launch) {
    const std::string journal = journal_to_write(own_name());
    const RootConfig config{job_,
                            discovery::steer_folder(),
                            journal.empty() ? base::Path() : std::filesystem::absolute(journal),
                            address_,
                            {transport::public_key_of(launch.server_key), client_secret_},
                            size_,
                            text_,
                            discovery::this_batch_job().value_or(discovery::BatchJob()).id,
                            longest_pause(),
                            standalone_proxy(),
                            bulk_streams()};
    report_misspelt_variables();
    const ResourceNeeds needs = needs_of_root();
    check_descriptors(needs.descriptors);
    // No ThreadStart guard is held: RootServices may wait for files, and does not abort if it cannot start a thread.
    threads_->release(needs.threads);
    root_ = std::make_unique<RootServices>(config, instance_->description(), *opening_, links_->authenticator());
    if (root_->job() != job_)
      tell_user(base::format("a live job is called {}, so this one is {}.", quote(job_), quote(root_->job())));
    return {};
  }

  const char* given_;
  const Membership& membership_;
  Rank rank_;
  Rank size_;
  base::Duration timeout_{};
  StartupState state_;
  std::string failure_;
  std::unique_ptr<Collectives> collectives_;
  std::unique_ptr<ThreadReserve> threads_;

  std::string job_;
  std::string file_;
  std::string text_;
  std::unique_ptr<schema::Description> description_;
  std::string client_secret_;
  std::unique_ptr<StartupRequests> opening_;
  agreement::TreePosition position_;
  transport::Address address_;
  std::unique_ptr<Instance> instance_;
  std::unique_ptr<Links> links_;
  std::unique_ptr<RootServices> root_;
};

}  // namespace

std::unique_ptr<Instance> start(const char* description, int rank, int size, const steer_collectives* callbacks,
                                const Membership& membership) {
  if (rank < 0 || rank >= size) {
    if (is_disabled()) return nullptr;
    throw Error("there is no rank {} in a job of size {}. Give a size of 1 or more, and a rank from 0 to size - 1.",
                rank, size);
  }
  return Startup(description, rank, size, membership).run(callbacks);
}

}  // namespace steer::runtime
