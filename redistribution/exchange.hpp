// Moves a distributed array from one layout to another inside one MPI program, with no other part of Steer. Your
// compiler builds it against your MPI. For the thread that may call MPI.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "chunk.hpp"

namespace steer::redistribution {

// Where the source's blocks overlap, the lowest rank is read. Cells that no rank has are left as they are.
class Exchange {
 public:
  // Collective. It plans for these patterns and strides, and keeps no pointer to their storage.
  Exchange(MPI_Comm comm, const Layout& from, const Layout& to, Cell cell)
      : from_(patterns_of(from)), to_(patterns_of(to)), cell_(cell), sent_(buffer_bytes()), received_(buffer_bytes()) {
    std::array<long, 2> bytes{static_cast<long>(cell.bytes()), -static_cast<long>(cell.bytes())};
    MPI_Allreduce(MPI_IN_PLACE, bytes.data(), 2, MPI_LONG, MPI_MAX, comm);
    if (bytes[0] != -bytes[1]) {
      throw std::invalid_argument("a cell has " + std::to_string(-bytes[1]) + " bytes on one rank, and " +
                                  std::to_string(bytes[0]) + " on another. Give each the same Cell.");
    }
    MPI_Comm_dup(comm, &comm_);
    MPI_Comm_rank(comm_, &rank_);
    MPI_Comm_size(comm_, &size_);
    sends_.resize(size_);
    for (const auto& [consumer, pieces] : Planner(all_patterns(to_)).plan(from_)) {
      sends_[consumer] = make_chunks(pieces, from, cell, buffer_bytes());
    }
    share_plans();
    const Plan overlaps = Planner(all_patterns(from_)).plan(from_);
    overlapping_ = overlaps.size() > 1 ? 1 : 0;
    MPI_Allreduce(MPI_IN_PLACE, &overlapping_, 1, MPI_INT, MPI_MAX, comm_);
    format_ = {cell, nullptr, bytes_in(to_, cell).value_or(0) >= bypass_cache_from};
  }
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(&comm_);
  }

  // Collective. The layouts have the patterns that were planned for, in any storage.
  void run(const Layout& from, const Layout& to) {
    int wrong_rank = patterns_of(from) != from_ || patterns_of(to) != to_ ? rank_ : size_;
    MPI_Allreduce(MPI_IN_PLACE, &wrong_rank, 1, MPI_INT, MPI_MIN, comm_);
    if (wrong_rank != size_) {
      throw std::invalid_argument("on rank " + std::to_string(wrong_rank) +
                                  " the layouts are not those of this Exchange. Make a new one when they change.");
    }
    for (int step = 0; step < size_ && overlapping_ == 0; ++step)
      send_and_receive((rank_ + step) % size_, (rank_ - step + size_) % size_, from, to);
    // Otherwise the sources take turns, so that the lowest writes last.
    for (int source = size_ - 1; source >= 0 && overlapping_ != 0; --source) {
      if (source != rank_) send_and_receive(MPI_PROC_NULL, source, from, to);
      for (int target = 0; target < size_ && source == rank_; ++target)
        send_and_receive(target, MPI_PROC_NULL, from, to);
    }
  }

 private:
  // A chunk is small enough to stay in the cache between its packing and its unpacking.
  std::size_t buffer_bytes() const { return std::max<std::size_t>(std::size_t{256} << 10, cell_.bytes()); }

  void send_and_receive(int target, int source, const Layout& from, const Layout& to) {
    if (target == rank_) {
      for (const Chunk& chunk : sends_[rank_]) copy(chunk.pieces, from, to, format_);
      return;
    }
    const std::size_t sends = target == MPI_PROC_NULL ? 0 : sends_[target].size();
    const std::size_t receipts = source == MPI_PROC_NULL ? 0 : receipts_[source].size();
    for (std::size_t i = 0; i < std::max(sends, receipts); ++i) {
      if (i < sends) pack(sends_[target][i].pieces, from, {cell_}, sent_.data());
      const std::size_t out = i < sends ? sends_[target][i].bytes : 0;
      const std::size_t in = i < receipts ? receipts_[source][i].bytes : 0;
      MPI_Sendrecv(sent_.data(), static_cast<int>(out), MPI_BYTE, i < sends ? target : MPI_PROC_NULL, 0,
                   received_.data(), static_cast<int>(in), MPI_BYTE, i < receipts ? source : MPI_PROC_NULL, 0, comm_,
                   MPI_STATUS_IGNORE);
      if (i < receipts) unpack(receipts_[source][i].pieces, {received_.data(), in}, to, format_);
    }
  }

  // Sends each rank its list, and returns the list that each rank has sent.
  template <typename T>
  std::vector<std::vector<T>> all_to_all(const std::vector<std::vector<T>>& lists) const {
    std::vector<T> out;
    std::vector<int> out_counts(size_);
    std::vector<int> out_starts(size_);
    for (int rank = 0; rank < size_; ++rank) {
      out_starts[rank] = static_cast<int>(out.size());
      out_counts[rank] = static_cast<int>(lists[rank].size());
      out.insert(out.end(), lists[rank].begin(), lists[rank].end());
    }
    std::vector<int> counts(size_);
    std::vector<int> starts(size_ + 1);
    MPI_Alltoall(out_counts.data(), 1, MPI_INT, counts.data(), 1, MPI_INT, comm_);
    for (int rank = 0; rank < size_; ++rank) starts[rank + 1] = starts[rank] + counts[rank];
    std::vector<T> in(starts.back());
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(sizeof(T), MPI_BYTE, &type);
    MPI_Type_commit(&type);
    MPI_Alltoallv(out.data(), out_counts.data(), out_starts.data(), type, in.data(), counts.data(), starts.data(), type,
                  comm_);
    MPI_Type_free(&type);
    std::vector<std::vector<T>> received(size_);
    for (int rank = 0; rank < size_; ++rank)
      received[rank].assign(in.begin() + starts[rank], in.begin() + starts[rank + 1]);
    return received;
  }

  std::vector<std::vector<Pattern>> all_patterns(const std::vector<Pattern>& own) const {
    return all_to_all(std::vector(size_, own));
  }

  // Each target learns what is in the chunks that it will get, so that they need no header.
  void share_plans() {
    struct Entry {
      std::size_t chunk;
      Piece piece;
    };
    std::vector<std::vector<Entry>> entries(size_);
    for (int target = 0; target < size_; ++target) {
      for (std::size_t chunk = 0; chunk < sends_[target].size(); ++chunk) {
        for (const Piece& piece : sends_[target][chunk].pieces) entries[target].push_back({chunk, piece});
      }
    }
    for (const std::vector<Entry>& from_one : all_to_all(entries)) {
      std::vector<Chunk>& chunks = receipts_.emplace_back(from_one.empty() ? 0 : from_one.back().chunk + 1);
      for (const auto& [chunk, piece] : from_one) {
        chunks[chunk].pieces.push_back(piece);
        chunks[chunk].bytes += static_cast<std::size_t>(piece.cells()) * cell_.bytes();
      }
    }
  }

  std::vector<Pattern> from_;
  std::vector<Pattern> to_;
  Cell cell_;
  Format format_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;
  int overlapping_ = 0;
  std::vector<std::vector<Chunk>> sends_;  // by rank
  std::vector<std::vector<Chunk>> receipts_;
  std::vector<std::byte> sent_;
  std::vector<std::byte> received_;
};

}  // namespace steer::redistribution
