#include "clients/planner/engine/channel.hpp"

namespace steer::planner {

Channel::Channel(const Machine& machine, ChannelKind kind, CoreGroups producers, CoreGroups consumers, double scale)
    : machine_(&machine),
      kind_(kind),
      scale_(scale),
      producers_(std::move(producers)),
      consumers_(std::move(consumers)),
      outboxes_(producers_.size()),
      inboxes_(consumers_.size()) {
  for (const Overlap& overlap : overlaps(producers_, consumers_)) {
    outboxes_[overlap.from].targets.push_back(overlap);
    ++inboxes_[overlap.to].producers;
  }
}

void Channel::put(std::size_t producer, const Load& load) {
  const CoreGroup& group = producers_[producer];
  if (kind_ == ChannelKind::deep) machine_->copy(group, load.bytes * scale_);
  if (kind_ == ChannelKind::file) machine_->write(load.bytes * scale_);
  const std::uint64_t frame = outboxes_[producer].frames++;
  for (const Overlap& target : outboxes_[producer].targets) {
    Inbox& inbox = inboxes_[target.to];
    if (frame - inbox.taken == inbox.shares.size()) inbox.shares.emplace_back();
    Share& share = inbox.shares[frame - inbox.taken];
    const Load part = load * target.part;
    share.load = {share.load.elements + part.elements, share.load.bytes + part.bytes};
    if (share.flows.empty() || share.flows.back().from != group.node)
      share.flows.push_back({group.node, consumers_[target.to].node});
    share.flows.back().bytes += part.bytes * scale_;
    if (++share.parts == inbox.producers) inbox.arrivals->release();
  }
}

void Channel::close(std::size_t producer) {
  for (const Overlap& target : outboxes_[producer].targets) {
    Inbox& inbox = inboxes_[target.to];
    if (++inbox.closed == inbox.producers) inbox.arrivals->release();
  }
}

bool Channel::wait(std::size_t consumer) {
  const Inbox& inbox = inboxes_[consumer];
  inbox.arrivals->acquire();
  return !inbox.shares.empty() && inbox.shares.front().parts == inbox.producers;
}

Load Channel::get(std::size_t consumer) {
  Inbox& inbox = inboxes_[consumer];
  const Share share = std::move(inbox.shares.front());
  inbox.shares.pop_front();
  ++inbox.taken;
  if (kind_ == ChannelKind::file) machine_->read(share.load.bytes * scale_);
  if (kind_ == ChannelKind::deep || kind_ == ChannelKind::network) machine_->send(share.flows);
  if (kind_ == ChannelKind::deep) machine_->copy(consumers_[consumer], share.load.bytes * scale_);
  if (kind_ == ChannelKind::network) {
    double from_this_node = 0;
    for (const Flow& flow : share.flows) from_this_node += flow.from == flow.to ? flow.bytes : 0;
    machine_->copy(consumers_[consumer], from_this_node);
  }
  return share.load;
}

}  // namespace steer::planner
