#include "libsteer/data/storage.hpp"

#include <algorithm>
#include <span>

#include "libsteer/host.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using redistribution::pad;
using schema::Error;
using schema::quote;

static_assert(STEER_MAX_AXES == redistribution::most_axes && STEER_MAX_AXES == schema::most_axes);
static_assert(static_cast<int>(schema::Type::boolean) == STEER_BOOL);

std::string to_text(std::span<const std::int64_t> numbers) {
  std::vector<std::string> parts;
  for (const std::int64_t number : numbers) parts.push_back(schema::say("{}", number));
  return "(" + schema::join(parts, ", ") + ")";
}

schema::Type check_type(const schema::Datum& datum, schema::DatumKind kind, int number) {
  if (datum.kind != kind) {
    throw Error("{0} is described as a {1}. Call steer_publish_{1}.", quote(datum.id),
                datum.kind == schema::DatumKind::field ? "field" : "scalar");
  }
  const auto type = schema::storage_type(number);
  if (!type) throw Error("{} is not a steer_type. Give one such as STEER_FLOAT64.", number);
  if (!admits(datum.type, *type)) {
    throw Error("{} is described as {}, and published as {}. Change one of them.", quote(datum.id), name_of(datum.type),
                name_of(*type));
  }
  return *type;
}

redistribution::Block to_block(const steer_block& given, const redistribution::Box& box, std::size_t axes,
                               redistribution::Cell cell) {
  const bool interleaved =
      given.component_stride == 0 || given.component_stride == static_cast<std::int64_t>(cell.element_bytes);
  redistribution::Block block =
      dense_block(box, static_cast<std::byte*>(given.first), {cell.element_bytes, interleaved ? cell.components : 1});
  if (!interleaved) block.component_stride = given.component_stride;
  const std::span strides(given.stride, axes);
  if (std::ranges::any_of(strides, [](std::int64_t stride) { return stride != 0; })) block.stride = pad(strides, 0);
  return block;
}

// Catches strides that count elements, and one that was left out.
void check_strides(const redistribution::Block& block, std::size_t number, std::size_t axes,
                   redistribution::Cell cell) {
  const auto element = static_cast<std::int64_t>(cell.element_bytes);
  const auto overlaps = [&](std::int64_t stride) { return -element < stride && stride < element; };
  for (std::size_t axis = 0; axis < axes; ++axis) {
    if (block.box.shape[axis] == 1 || !overlaps(block.stride[axis])) continue;
    throw Error(
        "block {} has the strides {}, and an element has {} bytes. Give each axis its stride in bytes, or leave all at "
        "0.",
        number, to_text({block.stride.data(), axes}), element);
  }
  if (cell.components > 1 && overlaps(block.component_stride)) {
    throw Error("block {} has the component stride {}, and an element has {} bytes. Give it in bytes.", number,
                block.component_stride, element);
  }
}

}  // namespace

void describe_scalar(const schema::Datum& datum, int type, void* value, Publication& into) {
  into.type = check_type(datum, schema::DatumKind::scalar, type);
  if (value == nullptr) throw Error("the address is null. Give the variable's, or call steer_unpublish.");
  into.scalar = value;
}

void describe_field(const schema::Datum& datum, int type, const std::int64_t* global_shape, const steer_block* blocks,
                    std::size_t block_count, Publication& into) {
  const schema::Type stored = check_type(datum, schema::DatumKind::field, type);
  if (global_shape == nullptr)
    throw Error("the global shape is null. Give one extent for each of {} axes.", datum.dimension);
  if (blocks == nullptr && block_count != 0) throw Error("the blocks are null. Give a count of 0 for no block.");
  const std::size_t axes = datum.dimension;
  const redistribution::Cell cell{size_of(stored), datum.components};
  const redistribution::Box whole{{}, pad({global_shape, axes}, 1)};
  if (!redistribution::bytes_in(whole.shape, cell.bytes())) {
    throw Error("the global shape {} is negative or too large. Give {} extents, as int64_t.",
                to_text({global_shape, axes}), axes);
  }
  into.type = stored;
  into.global_shape.assign(global_shape, global_shape + axes);
  into.layout.clear();
  for (std::size_t i = 0; i < block_count; ++i) {
    const steer_block& given = blocks[i];
    const redistribution::Box box{pad({given.offset, axes}, 0), pad({given.shape, axes}, 1)};
    if (std::ranges::count(given.reserved, 0) != std::ssize(given.reserved)) {
      throw Error("block {} has a reserved member that is not 0. Start from a zeroed steer_block.", i);
    }
    if (std::ranges::count(box.shape, 0) != 0) continue;
    if (!contains(whole, box)) {
      throw Error(
          "block {} has offset {} and shape {}, so it is not inside the global shape {}. Leave out the ghost cells.", i,
          to_text({given.offset, axes}), to_text({given.shape, axes}), to_text({global_shape, axes}));
    }
    if (given.first == nullptr)
      throw Error("block {} has cells, and its `first` is null. Point it at the first cell.", i);
    check_strides(into.layout.emplace_back(to_block(given, box, axes, cell)), i, axes, cell);
  }
}

Storage::Storage(const schema::Description& description, std::uint32_t rank)
    : description_(&description),
      rank_(rank),
      publications_(description.data.size()),
      callbacks_(description.actions.size()) {}

std::optional<std::string> Storage::inability(const agreement::Request& request) const {
  if (request.kind == agreement::Kind::action && callbacks_[request.action].function == nullptr) {
    return schema::say("{} has no callback. The simulation must call steer_on_action on every rank.",
                       quote(description_->actions[request.action].id));
  }
  if (request.kind != agreement::Kind::write) return std::nullopt;
  const PlainArithmetic guard;
  for (std::size_t i = 0; i < request.data.size(); ++i) {
    const schema::Datum& datum = description_->data[request.data[i]];
    const auto type = publications_[request.data[i]].type;
    if (!datum.is_written_on(rank_)) continue;
    if (!type) return unpublished(datum);
    try {
      parse_value(request.values[i], *type);  // a `real` may turn out to be a float
    } catch (const Error& failure) {
      return failure.what();
    }
  }
  return std::nullopt;
}

void Storage::write(const agreement::Request& request) const {
  const PlainArithmetic guard;
  for (std::size_t i = 0; i < request.data.size(); ++i) {
    const Publication& target = publications_[request.data[i]];
    if (target.type && description_->data[request.data[i]].is_written_on(rank_)) {
      schema::store(parse_value(request.values[i], *target.type), *target.type, target.scalar);
    }
  }
}

std::string unpublished(const schema::Datum& datum) {
  return schema::say("{} is not published. The simulation must call steer_publish_{} first.", quote(datum.id),
                     datum.kind == schema::DatumKind::field ? "field" : "scalar");
}

}  // namespace steer::runtime
