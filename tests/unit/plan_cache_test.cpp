// When a field is planned anew.
#include "libsteer/data/field_copy.hpp"
#include "tests/unit/support.hpp"

namespace steer::runtime {
namespace {

TEST_CASE("a plan is kept when buffers are swapped, and made anew when the layout changes") {
  const schema::Description description = testing::describe("<data><field id='u' type='int' dimension='1'/></data>");
  base::BufferPool pool(protocol::chunk_bytes);
  MemoryBudget budget(1 << 20);
  budget.refresh();
  FieldPlans plans(budget);
  ClientFrames frames(budget, [] {});
  FieldPlans::Shared last;
  const auto first_cell_of = [&](std::array<int, 2>&& storage, std::int64_t cells) {
    const steer_block block{.first = storage.data(), .shape = {cells}};
    Publication published;
    describe_field(description.data[0], STEER_INT32, std::array<std::int64_t, 1>{2}.data(), &block, 1, published);
    const wire::QueryT query;
    const std::string endpoint;
    const CopyOrder order{0, description.data[0], published, query, endpoint, pool};
    const FieldRoute route = find_route(order, plans, frames, true).value_or(FieldRoute{});
    Copy copy{{.type = schema::Type::int32}};
    start_field_copy(order, route, copy);
    last = route.plan;
    return *reinterpret_cast<const int*>(copy.copy_job->chunk(0)->buffer.get());
  };
  CHECK(first_cell_of({1, 0}, 2) == 1);
  const FieldPlans::Shared first = last;
  CHECK(first_cell_of({2, 0}, 2) == 2);
  CHECK(last == first);
  CHECK(first_cell_of({3, 0}, 1) == 3);
  CHECK(last != first);
}

}  // namespace
}  // namespace steer::runtime
