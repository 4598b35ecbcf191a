#include "libsteer/data/copier.hpp"

#include "libsteer/data/field_reduction.hpp"
#include "libsteer/data/field_samples.hpp"
#include "libsteer/host/host_guards.hpp"

namespace steer::runtime {
namespace {

std::vector<std::uint8_t> scalar_bytes(const CopyOrder& order, schema::Type type) {
  double computed = 0;
  if (const auto& expression = order.datum.expression) {
    const auto value_of = [&](const schema::Term& term) { return order.inputs->scalar(term.input.datum); };
    computed = schema::evaluate_scalar_terms<double>(*expression, value_of)[expression->results.front()];
  }
  const auto* bytes = static_cast<const std::uint8_t*>(order.datum.expression ? &computed : order.published.scalar);
  return {bytes, bytes + size_of(type)};
}

}  // namespace

std::int64_t Capture::cell_bytes() const {
  std::int64_t total = 0;
  for (const auto& [datum, copy] : copies) total += static_cast<std::int64_t>(copy.bytes);
  return total;
}

Copier::Copier(std::string endpoint, MemoryBudget& budget)
    : endpoint_(std::move(endpoint)),
      budget_(&budget),
      pool_(protocol::chunk_bytes, base::BufferPool::Sharing::on_this_host,
            [&budget](std::size_t bytes) { return budget.claim(static_cast<std::int64_t>(bytes)); }),
      plans_(budget),
      frames_(budget, [this] {
        while (trim(base::Clock::time_point::max())) continue;
      }) {}

CopyOrder Copier::order_for(const Source& source, const wire::QueryT& query,
                            const std::shared_ptr<const CopyInputs>& inputs) {
  const schema::DatumId id = source.reading.datum;
  return {id, inputs->description().data[id], *source.published, query, endpoint_, pool_, inputs};
}

Copy Copier::start(const CopyOrder& order, const agreement::DatumReading& reading) {
  Copy copy{reading};
  copy.reading.global_shape = order.published.global_shape;
  if (order.datum.kind == schema::DatumKind::scalar) {
    copy.reading.scalar = scalar_bytes(order, reading.type);
  } else if (order.datum.has_columns()) {
    order.query.reduce ? start_table_reduction(order, copy) : start_table_copy(order, copy);
  } else if (protocol::sampling_of(order.query, order.id) != nullptr) {
    start_field_samples(order, copy);
  } else if (const auto route = find_route(order, plans_, frames_, true)) {
    copy.reading.coverage = route->plan->coverage;
    route->plan->reduces ? start_field_reduction(order, route->plan, copy) : start_field_copy(order, *route, copy);
  }
  return copy;
}

Capture Copier::start(const std::vector<Source>& sources, const ParsedQuery& parsed) {
  constexpr std::int64_t bytes_of_a_copy = 1024;
  constexpr std::int64_t bytes_of_a_task = 256;
  const PlainArithmetic guard;
  try {
    return with_room([&] {
      Capture capture;
      const auto inputs = std::make_shared<const CopyInputs>(parsed.description, sources);
      capture.inputs = inputs;
      for (const Source& source : inputs->outputs(parsed.query))
        capture.copies.emplace(source.reading.datum, start(order_for(source, parsed.query, inputs), source.reading));
      // Rank 0 checks that all ranks have the same release and shape of each input too.
      for (const Source& source : sources) {
        if (!source.is_reported || capture.copies.contains(source.reading.datum)) continue;
        agreement::DatumReading& input = (capture.copies[source.reading.datum] = Copy{source.reading}).reading;
        input.global_shape = source.published->global_shape;
        input.coverage = coverage_of(source.published->layout);
      }
      for (const auto& [datum, copy] : capture.copies)
        capture.own_bytes += bytes_of_a_copy + bytes_of_a_task * static_cast<std::int64_t>(copy.copy_job->size());
      capture.claim = budget_->claim(capture.own_bytes);
      return capture;
    });
  } catch (const OverBudget& failure) {
    return {.failure = failure.what(), .is_over_budget = true};
  } catch (const std::exception& failure) {
    return {.failure = explain_failure(failure)};
  }
}

std::unique_ptr<Reservation> Copier::reserve(const std::vector<Source>& sources, const ParsedQuery& parsed,
                                             bool is_quick) {
  constexpr std::size_t most_blocks_quickly = 1024;
  constexpr std::int64_t most_cold_bytes_quickly = 4 << 20;
  auto reservation = std::make_unique<Reservation>(pool_);
  std::size_t blocks = 0;
  const wire::QueryT& query = parsed.query;
  const auto inputs = std::make_shared<const CopyInputs>(parsed.description, sources);
  for (const Source& source : inputs->outputs(query)) {
    const CopyOrder order = order_for(source, query, inputs);
    if (order.datum.has_columns())
      reservation->add_buffers(query.reduce ? estimate_table_reduction(order) : estimate_table_copy(order));
    if (order.datum.kind != schema::DatumKind::field || protocol::sampling_of(query, order.id) != nullptr) continue;
    // Nobody waits for a condition's frames, so its request must fail now.
    if (query.frames_ahead != 0) inputs->check_cells(order.id);
    blocks += order.published.layout.size();
    auto route =
        with_room([&] { return find_route(order, plans_, frames_, !is_quick || blocks <= most_blocks_quickly); });
    if (!route) return nullptr;
    reservation->add_route(std::move(*route));
  }
  try {
    budget_->check_could_fit(reservation->bytes());
  } catch (const OverBudget& failure) {
    if (!query.reduce) throw;
    throw OverBudget("{} A mesh needs no room for this once the program marks its ghost points.", failure.what());
  }
  return is_quick && reservation->cold_bytes() > most_cold_bytes_quickly ? nullptr : std::move(reservation);
}

std::vector<Publication> Copier::take_spare_publications() {
  const std::lock_guard lock(mutex_);
  return std::move(spare_publications_);
}

void Copier::keep_as_spare(std::vector<Publication> publications) {
  const std::lock_guard lock(mutex_);
  if (!plans_.is_empty()) spare_publications_.swap(publications);
}

bool Copier::trim(base::Clock::time_point since) {
  if (pool_.trim_some(since)) return true;
  plans_.trim(since);
  frames_.trim(since);
  if (plans_.is_empty()) take_spare_publications();
  return false;
}

std::string explain_failure(const std::exception& failure) {
  if (dynamic_cast<const std::bad_alloc*>(&failure) == nullptr) return failure.what();
  return "there is no memory for a copy. Ask for less, with --region or --stride.";
}

}  // namespace steer::runtime
