#include "clients/viewer/data/crew.hpp"

#ifdef STEER_VIEW_WITH_MPI
#include <steer/client_mpi.hpp>
#endif

#include <algorithm>
#include <thread>

#include "base/setting.hpp"
#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::viewer {

// A shell inside a batch job has some of these variables too, with one task.
bool Launch::is_parallel() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const auto size = base::parse_count(base::environment(name))) return *size > 1;
  }
  return !base::environment("PMIX_RANK").empty() &&
         base::parse_count(base::environment("SLURM_STEP_NUM_TASKS")).value_or(1) > 1;
}

void Crew::together(const std::function<void()>& work) const {
  using client::Error;
  std::string own;
  try {
    work();
  } catch (const Error& failure) {
    own = static_cast<char>(failure.kind()) + std::string(failure.what());
  } catch (const std::exception& failure) {
    own = static_cast<char>(Error::Kind::refused) + std::string(failure.what());
  }
  for (const std::string& part : all_gather(own)) {
    if (!part.empty()) throw Error(static_cast<Error::Kind>(part[0]), part.substr(1));
  }
}

client::Team Crew::team() const {
  return {rank_, size_, [this](const std::string& own) { return all_gather(own); }};
}

#ifdef STEER_VIEW_WITH_MPI

struct Crew::Link {
  MPI_Comm comm = MPI_COMM_NULL;
};

Launch::Launch() {
  if (!is_parallel()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
  if (provided < MPI_THREAD_MULTIPLE) abort("this MPI lacks MPI_THREAD_MULTIPLE. Run the viewer as one process.");
}

Launch::~Launch() {
  if (is_parallel()) MPI_Finalize();
}

void Launch::abort(const std::string& reason) {
  cli::complain(reason);
  if (is_parallel()) MPI_Abort(MPI_COMM_WORLD, 1);
  std::_Exit(1);
}

Crew::Crew() {
  if (!Launch::is_parallel()) return;
  link_ = std::make_unique<Link>();
  MPI_Comm_dup(MPI_COMM_WORLD, &link_->comm);
  MPI_Comm_rank(link_->comm, &rank_);
  MPI_Comm_size(link_->comm, &size_);
}

Crew::~Crew() {
  if (link_) MPI_Comm_free(&link_->comm);
}

std::vector<std::string> Crew::all_gather(const std::string& own) const {
  return size_ == 1 ? std::vector{own} : client::team_of(link_->comm).all_gather(own);
}

void Crew::reduce(std::span<std::byte> own, const std::function<void(std::span<const std::byte>)>& merge) const {
  all_gather("");  // so that nobody spins below while another still draws
  const auto length = static_cast<int>(own.size());
  for (int distance = 1; distance < size_; distance *= 2) {
    if (rank_ % (2 * distance) != 0) {
      MPI_Send(own.data(), length, MPI_BYTE, rank_ - distance, 0, link_->comm);
      return;
    }
    if (rank_ + distance >= size_) continue;
    std::vector<std::byte> theirs(own.size());
    MPI_Recv(theirs.data(), length, MPI_BYTE, rank_ + distance, 0, link_->comm, MPI_STATUS_IGNORE);
    merge(theirs);
  }
}

#else

struct Crew::Link {};

Launch::Launch() {
  if (is_parallel()) throw base::Error("this viewer was built without MPI. Run it as one process.");
}

Launch::~Launch() = default;

void Launch::abort(const std::string& reason) {
  cli::complain(reason);
  std::_Exit(1);
}

Crew::Crew() = default;
Crew::~Crew() = default;

std::vector<std::string> Crew::all_gather(const std::string& own) const {
  return {own};
}

void Crew::reduce(std::span<std::byte>, const std::function<void(std::span<const std::byte>)>&) const {}

#endif

}  // namespace steer::viewer
