#include "libsteer/startup/startup.hpp"

#include <array>
#include <cstring>

#include "base/setting.hpp"
#include "libsteer/coupling/coupling_thread.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/host/limits.hpp"
#include "libsteer/host/thread_reserve.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/startup/file_rendezvous.hpp"
#include "libsteer/startup/needs.hpp"
#include "libsteer/startup/placement.hpp"
#include "libsteer/startup/settings.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/transport/keys.hpp"
#include "xml-schema/reader.hpp"

namespace steer::runtime {
namespace {

using agreement::Rank;
using base::Error;
using base::quote;

// The ranks of an MPI job may read their input for minutes before they come to steer_init.
constexpr Seconds wait_with_callbacks{300};
constexpr Seconds wait_in_the_folder{30};

// What a process tells rank 0 in each round.
struct Note {
  std::uint64_t description = 0;
  std::uint64_t host = 0;
  std::uint64_t kernel = 0;
  std::uint64_t cgroup = 0;
  std::uint32_t must_start = 0;
  std::uint32_t disabled = 0;
  std::uint32_t failed = 0;
  std::uint32_t location = 0;
  std::array<char, 356> text{};  // why the process failed, or else its endpoint

  void write(std::string_view words) { words.copy(text.data(), text.size() - 1); }
};

// Returns, for each rank, how many ranks have the same value of `key`.
std::vector<std::uint16_t> count_alike(const std::vector<Note>& notes, std::uint64_t Note::* key) {
  std::map<std::uint64_t, std::size_t> counts;
  for (const Note& note : notes) ++counts[note.*key];
  std::vector<std::uint16_t> alike;
  alike.reserve(notes.size());
  for (const Note& note : notes) alike.push_back(std::min<std::size_t>(counts[note.*key], UINT16_MAX));
  return alike;
}

// Start-up has three rounds. In each, every process works alone, rank 0 gathers their states, and all receive its
// reply. A process whose work fails still completes that round, so that all fail together.
class Startup {
 public:
  Startup(const char* given, int rank, int size, const Membership& membership)
      : given_(given), membership_(membership), rank_(static_cast<Rank>(rank)), size_(static_cast<Rank>(size)) {}

  std::unique_ptr<Instance> run(const steer_collectives* callbacks) {
    attempt([&] { prepare(callbacks != nullptr); });
    if (note_.disabled != 0 && callbacks == nullptr) return nullptr;
    meet(callbacks);
    const wire::LaunchT launch = round([&](const std::vector<Note>& notes) { return plan_launch(notes); });
    if (launch.disabled) return nullptr;

    attempt([&] { listen(launch); });
    const wire::LaunchT directory =
        round([&](const std::vector<Note>& notes) { return list_parents(notes, launch.fan_out); });

    attempt([&] { join(directory); });
    round([&](const std::vector<Note>&) { return start_root(launch); });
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
    note_ = {.must_start = note_.must_start, .failed = 1};
    note_.write(failure_);
  }

  template <typename Judge>
  wire::LaunchT round(Judge judge) {
    std::vector<Note> notes;
    for (const std::string& part : collectives_->gather({reinterpret_cast<const char*>(&note_), sizeof note_})) {
      if (part.size() != sizeof(Note)) throw Error("the ranks have different builds of libsteer. Link them to one.");
      std::memcpy(&notes.emplace_back(), part.data(), sizeof(Note));
    }
    wire::LaunchT own = rank_ == 0 ? host_check_on(notes, judge) : wire::LaunchT();
    own.must_start = std::ranges::count(notes, 1, &Note::must_start) != 0;
    const std::string bytes = rank_ == 0 ? protocol::bytes_of(std::move(own)) : "";
    auto envelope = protocol::decode(collectives_->broadcast(bytes));
    wire::LaunchT* host_check = envelope ? envelope->body.AsLaunch() : nullptr;
    if (host_check == nullptr) throw Error("the ranks have different builds of libsteer. Link them to one.");
    if (host_check->failure.empty()) return std::move(*host_check);
    // A rank that was not told to replay must not run on alone.
    if (host_check->must_start && !must_continue_a_run()) exit_as_not_continued(host_check->failure);
    if (host_check->failed_rank == rank_) throw Error("{}", failure_);
    if (!failure_.empty()) throw EchoedError("{}", failure_);
    throw EchoedError("on rank {}: {}", host_check->failed_rank, host_check->failure);
  }

  template <typename Judge>
  wire::LaunchT host_check_on(const std::vector<Note>& notes, Judge judge) {
    wire::LaunchT host_check;
    host_check.disabled = std::ranges::count(notes, 1, &Note::disabled) != 0;
    if (host_check.disabled) return host_check;
    if (const auto failed = std::ranges::find(notes, 1, &Note::failed); failed != notes.end()) {
      host_check.failed_rank = static_cast<Rank>(failed - notes.begin());
      host_check.failure = failed->text.data();
      return host_check;
    }
    attempt([&] { host_check = judge(notes); });
    host_check.failure = failure_;
    return host_check;
  }

  void prepare(bool has_callbacks) {
    timeout_ = has_callbacks ? wait_with_callbacks : wait_in_the_folder;
    note_.disabled = is_disabled() ? 1 : 0;
    if (note_.disabled != 0) return;
    note_.must_start = must_continue_a_run() ? 1 : 0;
    timeout_ = init_timeout(timeout_);
    job_ = name_job("");
    if (!has_descriptors(1)) check_limits();
    read_description();
    job_ = name_job(description_->id);  // before the checks: a process needs the name to report a failure
    const Needs needs = check_limits();
    if (membership_.enter_model) membership_.enter_model();
    threads_ = std::make_unique<ThreadReserve>(needs.threads);
    note_.location = own_location(*description_, membership_.group, rank_);
    note_.description = description_->job_digest();
    note_.kernel = base::digest_of(base::this_process().kernel);
    note_.cgroup = base::digest_of(limiting_cgroup(), note_.kernel);
    // Containers may have the same host name and different loopback interfaces.
    std::error_code ignored;
    note_.host = base::digest_of(base::this_process().host +
                                 std::filesystem::read_symlink("/proc/self/ns/net", ignored).string());
  }

  int streams() const { return rank_ == 0 ? bulk_streams() : 1; }

  // Returns what the job needs. The check also counts the coupling thread, so that the remedy is enough for both.
  Needs check_limits() const {
    const Needs own = needs_of_process(agreement::position_in_tree(rank_, size_, fan_out()), streams());
    const bool enters = membership_.enter_model != nullptr;
    const Needs all =
        own + (enters ? Needs{coupling::CouplingThread::threads, coupling::CouplingThread::descriptors} : Needs{});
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
    const std::string family = job_name("", "");
    return family.empty() ? own_name() : family + "." + own_name();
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

  void meet(const steer_collectives* callbacks) {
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

  wire::LaunchT plan_launch(const std::vector<Note>& notes) {
    wire::LaunchT launch;
    for (Rank rank = 0; rank < size_; ++rank) {
      launch.several_hosts = launch.several_hosts || notes[rank].host != note_.host;
      if (notes[rank].description != note_.description) {
        throw Error("rank {} has read another description than rank 0's {}. Give every rank the same file.", rank,
                    quote(file_));
      }
      if (notes[rank].location != schema::whole_job) launch.locations.push_back(notes[rank].location);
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
    launch.ranks_on_host = count_alike(notes, &Note::kernel);
    launch.ranks_in_cgroup = count_alike(notes, &Note::cgroup);
    opening_ = std::make_unique<Opening>(*description_, journal_to_read(own_name()), starts_paused());
    launch.preloaded = to_wire(opening_->preload());
    return launch;
  }

  void listen(const wire::LaunchT& launch) {
    const agreement::Partition partition = partition_of(launch.locations);
    place_data(*description_, partition, rank_);
    position_ = agreement::position_in_tree(rank_, size_, launch.fan_out, partition);
    address_ = listening_address(launch.several_hosts);
    // The host's other threads have run since the first check.
    check_descriptors(needs_of_process(position_, streams()).descriptors);
    threads_->use(needs_of_links(position_, streams()).threads, [&] {  // the first socket starts ZeroMQ's threads
      links_ = std::make_unique<Links>(
          position_, JobKeys{launch.server_key, launch.process_key, launch.client_public_key}, address_, streams());
    });
    const ProcessConfig config{position_,
                               links_->listener().endpoint(),
                               most_memory(),
                               {launch.ranks_on_host.at(rank_), launch.ranks_in_cgroup.at(rank_)}};
    instance_ =
        std::make_unique<Instance>(std::move(description_), config, from_wire(*launch.preloaded),
                                   Conduct{hold_after_failure(), is_strict() || launch.strict, launch.verify, file_});
    note_.write(links_->listener().endpoint());
  }

  wire::LaunchT list_parents(const std::vector<Note>& notes, Rank children) const {
    wire::LaunchT directory;
    for (Rank rank = 0; rank < size_; ++rank) {
      if (agreement::position_in_tree(rank, size_, children).subtrees.empty()) continue;
      directory.endpoints.push_back(to_wire(agreement::ChunkHolder{rank, notes[rank].text.data()}));
    }
    return directory;
  }

  void join(const wire::LaunchT& directory) {
    const auto parent =
        std::ranges::find(directory.endpoints, position_.parent, [](const auto& entry) { return entry->rank; });
    const Seconds enough = std::max(timeout_ / 10, Seconds(15));  // since all have just met
    const Seconds patience =
        std::min(enough, timeout_ / 2);  // so that the others are still waiting to hear of a failure
    links_->join(parent == directory.endpoints.end() ? "" : (*parent)->endpoint,
                 std::chrono::duration_cast<base::Clock::duration>(patience));
  }

  wire::LaunchT start_root(const wire::LaunchT& launch) {
    const std::string journal = journal_to_write(own_name());
    const RootConfig config{job_,
                            discovery::steer_folder(),
                            journal.empty() ? base::Path() : std::filesystem::absolute(journal),
                            address_,
                            {transport::public_key_of(launch.server_key), client_secret_},
                            size_,
                            text_,
                            batch_job(),
                            longest_pause(),
                            standalone_proxy(),
                            bulk_streams()};
    const Needs needs = needs_of_root(config.streams);
    check_descriptors(needs.descriptors);
    threads_->release(
        needs.threads);  // it may wait for files, and does not abort if another process takes their places
    root_ = std::make_unique<RootServices>(config, instance_->description(), *opening_, links_->authenticator());
    if (root_->job() != job_)
      tell_user(base::format("a live job is called {}, so this one is {}.", quote(job_), quote(root_->job())));
    return {};
  }

  const char* given_;
  const Membership& membership_;
  Rank rank_;
  Rank size_;
  Seconds timeout_{};
  Note note_;
  std::string failure_;
  std::unique_ptr<Collectives> collectives_;
  std::unique_ptr<ThreadReserve> threads_;

  std::string job_;
  std::string file_;
  std::string text_;
  std::unique_ptr<schema::Description> description_;
  std::string client_secret_;
  std::unique_ptr<Opening> opening_;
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
