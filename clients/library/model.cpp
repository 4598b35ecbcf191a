#include <steer/model.hpp>

#include "clients/library/discovery.hpp"
#include "clients/library/errors.hpp"
#include "clients/library/wait.hpp"
#include "proxy/coupling/model_connection.hpp"
#include "proxy/transport/address.hpp"

namespace steer::client {

using base::Clock;
using base::quote;

struct Model::State {
  explicit State(Options given)
      : options(std::move(given)),
        listing(options),
        listed(find_contact(listing, options, true)),
        info(info_of(listed)),
        line(std::make_unique<proxy::ModelConnection>(context, listing.way_to(listed))) {}

  // Whatever comes of a request that was given up goes to a party that is no more.
  [[noreturn]] void give_up(Error::Kind kind, const std::string& why, bool is_a_change) {
    line = std::make_unique<proxy::ModelConnection>(context, listing.way_to(listed));
    throw Error(is_a_change && kind == Error::Kind::cancelled ? Error::Kind::unknown : kind,
                base::printable(why + (is_a_change ? " The change may still be made: `steer model log` tells." : "")));
  }

  protocol::Item ask(const std::string& request, bool is_a_change) {
    constexpr auto between_inquiries = 7 * tick;
    line->send(request);
    Wait wait(options);
    for (Clock::duration silence{};;) {
      proxy::ModelConnection::Mail mail = line->await(wait.next_look());
      for (protocol::Item& item : mail.items) {
        if (const post::RefusalT* refusal = item.AsRefusal())
          throw Error(Error::Kind::refused, base::printable(refusal->why));
        if (item.AsDelay() == nullptr) return std::move(item);
        wait.tell(item.AsDelay()->why);
      }
      if (mail.is_new_run && is_a_change) give_up(Error::Kind::unknown, "the model's proxy was restarted.", true);
      if (mail.is_new_run) line->send(request);
      if (!mail.refusal.empty())
        give_up(Error::Kind::ended, base::format("the model {} cannot be reached: {}", quote(info.name), mail.refusal),
                is_a_change);
      if (const auto reason = wait.reason_to_stop()) give_up(Error::Kind::cancelled, *reason + ".", is_a_change);
      if (line->silence() < tick || wait.elapsed() < tick) {
        silence = {};
        continue;
      }
      silence += tick;  // not the clock's time, since this process may itself have been stopped
      if (silence % between_inquiries == Clock::duration()) line->channel().inquire();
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

  post::OverviewT survey(bool wants_journal) {
    protocol::Item answer = ask(protocol::item_of(post::SurveyT{{}, wants_journal}), false);
    return answer.AsOverview() == nullptr ? post::OverviewT() : std::move(*answer.AsOverview());
  }

  Options options;
  Listing listing;
  discovery::Contact listed;
  JobInfo info;
  zmq::context_t context;
  std::unique_ptr<proxy::ModelConnection> line;
};

Model::Model(Options options)
    : state_(with_client_errors([&] { return std::make_unique<State>(std::move(options)); })) {}
Model::Model(Model&& other) noexcept = default;
Model& Model::operator=(Model&& other) noexcept = default;
Model::~Model() = default;

const JobInfo& Model::info() const {
  return state_->info;
}

std::string Model::contact(const Export& terms) const {
  return with_client_errors([&] { return exported(state_->line->contact(), terms); });
}

ModelOverview Model::overview() {
  const post::OverviewT told = with_client_errors([&] { return state_->survey(false); });
  ModelOverview overview;
  for (const auto& c : told.components)
    overview.components.push_back(
        {c->id, c->state, c->policy, c->lookahead, c->has_joined, c->clock, c->place, c->waiting, c->waits_for});
  for (const auto& c : told.conduits)
    overview.conduits.push_back({c->from, c->to, c->topic, c->way, c->sent, c->received, c->skipped, c->bytes});
  return overview;
}

std::string Model::journal() {
  return with_client_errors([&] { return state_->survey(true).journal; });
}

ChangeReceipt Model::change(const Change& change) {
  const protocol::Item answer = with_client_errors([&] {
    const post::ChangeT asked{{},
                              static_cast<post::Verb>(change.verb),
                              change.subject,
                              change.object,
                              change.filters,
                              change.lookahead,
                              change.buffer,
                              author(),
                              change.note};
    return state_->ask(protocol::item_of(asked), true);
  });
  const post::OutcomeT* outcome = answer.AsOutcome();
  if (outcome == nullptr)
    throw Error(Error::Kind::unknown, "the model's answer is not one that this client knows. Upgrade it.");
  ChangeReceipt receipt{outcome->change, {}, outcome->has_floor ? std::optional(outcome->floor) : std::nullopt};
  for (const auto& date : outcome->dates)
    receipt.dates.push_back({{date->date, date->place}, date->component, date->clock});
  return receipt;
}

}  // namespace steer::client
