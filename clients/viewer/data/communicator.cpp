#include "clients/viewer/data/communicator.hpp"

#ifdef STEER_VIEW_WITH_MPI
#include <steer/client_mpi.hpp>
#endif

#include "base/setting.hpp"
#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::viewer {

// A shell inside a batch job has some of these variables too, with one task.
bool MpiSession::is_parallel() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const auto size = base::parse_count(base::environment(name))) return *size > 1;
  }
  return !base::environment("PMIX_RANK").empty() &&
         base::parse_count(base::environment("SLURM_STEP_NUM_TASKS")).value_or(1) > 1;
}

void MpiSession::abort(const std::string& reason) {
  cli::complain(reason);
#ifdef STEER_VIEW_WITH_MPI
  if (is_parallel()) MPI_Abort(MPI_COMM_WORLD, 1);
#endif
  std::_Exit(1);
}

void Communicator::run_on_all(const std::function<void()>& work) const {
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

client::Team Communicator::team() const {
  return {rank_, size_, [this](const std::string& own) { return all_gather(own); }};
}

#ifdef STEER_VIEW_WITH_MPI

struct Communicator::Handle {
  MPI_Comm comm = MPI_COMM_NULL;
};

MpiSession::MpiSession() {
  if (!is_parallel()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
  if (provided < MPI_THREAD_MULTIPLE) abort("this MPI lacks MPI_THREAD_MULTIPLE. Run the viewer as one process.");
}

MpiSession::~MpiSession() {
  if (is_parallel()) MPI_Finalize();
}

Communicator::Communicator() {
  if (!MpiSession::is_parallel()) return;
  handle_ = std::make_unique<Handle>();
  MPI_Comm_dup(MPI_COMM_WORLD, &handle_->comm);
  MPI_Comm_rank(handle_->comm, &rank_);
  MPI_Comm_size(handle_->comm, &size_);
}

Communicator::~Communicator() {
  if (handle_) MPI_Comm_free(&handle_->comm);
}

std::vector<std::string> Communicator::all_gather(const std::string& own) const {
  return size_ == 1 ? std::vector{own} : client::team_of(handle_->comm).all_gather(own);
}

void Communicator::reduce(std::span<std::byte> own,
                          const std::function<void(std::span<const std::byte>)>& merge) const {
  all_gather("");  // this wait sleeps, so that no process spins in MPI_Recv while another still draws
  const auto length = static_cast<int>(own.size());
  for (int distance = 1; distance < size_; distance *= 2) {
    if (rank_ % (2 * distance) != 0) {
      MPI_Send(own.data(), length, MPI_BYTE, rank_ - distance, 0, handle_->comm);
      return;
    }
    if (rank_ + distance >= size_) continue;
    std::vector<std::byte> theirs(own.size());
    MPI_Recv(theirs.data(), length, MPI_BYTE, rank_ + distance, 0, handle_->comm, MPI_STATUS_IGNORE);
    merge(theirs);
  }
}

#else

struct Communicator::Handle {};

MpiSession::MpiSession() {
  if (is_parallel()) throw base::Error("this viewer was built without MPI. Run it as one process.");
}

MpiSession::~MpiSession() = default;

Communicator::Communicator() = default;
Communicator::~Communicator() = default;

std::vector<std::string> Communicator::all_gather(const std::string& own) const {
  return {own};
}

void Communicator::reduce(std::span<std::byte>, const std::function<void(std::span<const std::byte>)>&) const {}

#endif

}  // namespace steer::viewer
