#include "proxy/transport/reliable_channel.hpp"

namespace steer::transport {
namespace {

using namespace std::chrono_literals;

// These limits keep the channel within what a proxy allows one client.
constexpr std::size_t window_bytes = 4 << 20;
constexpr std::size_t window_posts = 48;
constexpr std::size_t usual_post = 512 << 10;

// An acknowledgement waits this long for an outgoing post that can carry it.
constexpr auto longest_ack_delay = 20ms;
constexpr std::size_t weight_of_a_post = window_bytes / window_posts;
constexpr auto first_timeout = 250ms;

}  // namespace

void ReliableChannel::add(std::string item, Cells cells) {
  waiting_bytes_ += item.size() + cells.bytes.size();
  waiting_.push_back({std::move(item), std::move(cells)});
}

bool ReliableChannel::is_window_open(std::size_t more_bytes) const {
  return more_bytes + conversation_.kept_bytes() + kept_cell_bytes_ < window_bytes &&
         conversation_.kept().size() < window_posts;
}

bool ReliableChannel::has_room() const {
  return is_window_open(waiting_bytes_);
}

std::vector<std::string> ReliableChannel::take(wire::PostT post, base::Clock::time_point now, std::size_t cell_bytes) {
  if (!post.acknowledgement) return {};
  const bool is_next = conversation_.accept(*post.acknowledgement);
  for (; kept_cells_.size() > conversation_.kept().size(); kept_cells_.pop_front()) {
    kept_cell_bytes_ -= kept_cells_.front().bytes.size();
    inquiry_is_due_.reset();
    inquiries_ = 0;
  }
  if (post.inquires) ack_is_due_ = now;
  if (!is_next) return {};
  sends_again_ = sends_again_ || post.acknowledgement->again;
  if (post.acknowledgement->sequence == 0) return {};
  unacknowledged_ += weight_of_a_post + cell_bytes;
  for (const std::string& item : post.items) unacknowledged_ += item.size();
  ack_is_due_ = base::earlier(ack_is_due_, unacknowledged_ >= window_bytes / 4 ? now : now + longest_ack_delay);
  return std::move(post.items);
}

wire::PostT ReliableChannel::blank() {
  unacknowledged_ = 0;
  wire::PostT post;
  post.from = header.from;
  post.to = header.to;
  post.run = header.run;
  post.inquires = std::exchange(inquires_, false);
  return post;
}

std::vector<Record> ReliableChannel::flush(base::Clock::time_point now) {
  std::vector<Record> posts;
  if (std::exchange(sends_again_, false)) {
    for (const std::string& kept : conversation_.kept()) posts.push_back({kept, kept_cells_[posts.size()]});
  }
  while (!waiting_.empty() && is_window_open(0)) {
    wire::PostT post = blank();
    Cells& cells = kept_cells_.emplace_back();
    for (std::size_t bytes = 0; !waiting_.empty() && bytes < usual_post && cells.bytes.empty(); waiting_.pop_front()) {
      Record& item = waiting_.front();
      bytes += item.message.size();
      waiting_bytes_ -= item.message.size() + item.cells.bytes.size();
      post.items.push_back(std::move(item.message));
      cells = std::move(item.cells);
    }
    kept_cell_bytes_ += cells.bytes.size();
    posts.push_back({conversation_.send(std::move(post)), cells});
    if (!conversation_.misses_some()) ack_is_due_.reset();  // only a bare ack asks for missing posts
  }
  if (inquiry_is_due_ && now >= *inquiry_is_due_) {
    inquiry_is_due_.reset();
    inquiries_ = std::min(inquiries_ + 1, 3);
    inquires_ = true;
  }
  if (inquires_ || (ack_is_due_ && now >= *ack_is_due_)) {
    ack_is_due_.reset();
    posts.push_back({conversation_.ping(blank())});
  }
  if (!inquiry_is_due_ && !conversation_.kept().empty()) inquiry_is_due_ = now + first_timeout * (1 << inquiries_);
  return posts;
}

}  // namespace steer::transport
