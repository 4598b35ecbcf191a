#include <steer/model.hpp>

#include "clients/library/discovery.hpp"
#include "clients/library/errors.hpp"
#include "clients/library/own_process.hpp"
#include "clients/library/wait.hpp"
#include "proxy/coupling/model_connection.hpp"

namespace steer::client {

using base::Clock;
using base::quote;

struct Model::State : OwnProcess {
  explicit State(Options given)
      : options(std::move(given)),
        listing(options),
        listed(find_contact(listing, options, true)),
        info(info_of(listed)),
        connection(std::make_unique<proxy::ModelConnection>(context, listing.route_to(listed))) {}

  // Replaces the connection, so that a late answer to the abandoned request is not taken for the answer to the next.
  [[noreturn]] void give_up(Error::Kind kind, const std::string& why, bool is_a_change) {
    connection = std::make_unique<proxy::ModelConnection>(context, listing.route_to(listed));
    throw Error(is_a_change && kind == Error::Kind::cancelled ? Error::Kind::unknown : kind,
                base::printable(why + (is_a_change ? " The change may still be made: `steer model log` tells." : "")));
  }

  protocol::Item ask(const std::string& request, bool is_a_change) {
    constexpr auto between_inquiries = 7 * tick;
    connection->send(request);
    Wait wait(options);
    for (Clock::duration silence{};;) {
      auto received = connection->await(wait.next_check());
      for (protocol::Item& item : received.items) {
        if (const post::RefusalT* refusal = item.AsRefusal())
          throw Error(Error::Kind::refused, base::printable(refusal->why));
        if (item.AsDelay() == nullptr) return std::move(item);
        wait.report(item.AsDelay()->why);
      }
      if (received.is_new_run && is_a_change) give_up(Error::Kind::unknown, "the model's proxy was restarted.", true);
      if (received.is_new_run) connection->send(request);
      if (!received.refusal.empty())
        give_up(Error::Kind::ended,
                base::format("the model {} cannot be reached: {}", quote(info.name), received.refusal), is_a_change);
      if (const auto reason = wait.reason_to_stop()) give_up(Error::Kind::cancelled, *reason + ".", is_a_change);
      if (connection->silence() < tick || wait.elapsed() < tick) {
        silence = {};
        continue;
      }
      silence += tick;  // not the clock's time, since this process may itself have been stopped
      if (silence % between_inquiries == Clock::duration()) connection->channel().inquire();
      if (silence < 2 * between_inquiries) continue;
      if (!listing.has(listed))
        give_up(Error::Kind::ended, base::format("the model {} has ended.", quote(info.name)), is_a_change);
      if (silence > longest_silence)
        give_up(Error::Kind::unknown,
                base::format("the model {} does not answer at {}. See whether its proxy is stopped.", quote(info.name),
                             listed.endpoint),
                is_a_change);
    }
  }

  post::ModelOverviewT fetch_overview(bool wants_journal) {
    protocol::Item answer = ask(protocol::item_of(post::OverviewRequestT{{}, wants_journal}), false);
    return answer.AsModelOverview() == nullptr ? post::ModelOverviewT() : std::move(*answer.AsModelOverview());
  }

  Options options;
  Listing listing;
  discovery::Contact listed;
  JobInfo info;
  zmq::context_t context;
  std::unique_ptr<proxy::ModelConnection> connection;
};

Model::Model(Options options)
    : state_(with_client_errors([&] { return std::make_unique<State>(std::move(options)); })) {}
Model::Model(Model&& other) noexcept = default;

Model& Model::operator=(Model&& other) noexcept {
  leave_if_inherited(state_);
  state_ = std::move(other.state_);
  return *this;
}

Model::~Model() {
  leave_if_inherited(state_);
}

const JobInfo& Model::info() const {
  return state_->info;
}

std::string Model::contact(const Export& terms) const {
  return with_client_errors([&] { return exported(owned(state_).connection->contact(), terms); });
}

ModelOverview Model::overview() {
  const post::ModelOverviewT reply = with_client_errors([&] { return owned(state_).fetch_overview(false); });
  ModelOverview overview;
  for (const auto& c : reply.components)
    overview.components.push_back(
        {c->id, c->state, c->policy, c->lookahead, c->has_joined, c->clock, c->place, c->waiting, c->waits_for});
  for (const auto& c : reply.conduits)
    overview.conduits.push_back({c->from, c->to, c->topic, c->way, c->sent, c->received, c->skipped, c->bytes});
  return overview;
}

std::string Model::journal() {
  return with_client_errors([&] { return owned(state_).fetch_overview(true).journal; });
}

ChangeReceipt Model::change(const Change& change) {
  const protocol::Item answer = with_client_errors([&] {
    const post::ChangeT asked{{},
                              static_cast<post::ChangeVerb>(change.verb),
                              change.subject,
                              change.object,
                              change.filters,
                              change.lookahead,
                              change.buffer,
                              author(),
                              change.note};
    return owned(state_).ask(protocol::item_of(asked), true);
  });
  const post::ChangeOutcomeT* outcome = answer.AsChangeOutcome();
  if (outcome == nullptr)
    throw Error(Error::Kind::unknown, "the model's answer is not one that this client knows. Upgrade it.");
  ChangeReceipt receipt{outcome->change, {}, outcome->has_floor ? std::optional(outcome->floor) : std::nullopt};
  for (const auto& date : outcome->dates)
    receipt.dates.push_back({{date->date, date->place}, date->component, date->clock});
  return receipt;
}

}  // namespace steer::client
