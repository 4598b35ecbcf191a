// Writes. The values of fields are checked and uploaded first, so that the agreement itself stays small.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "clients/library/pusher.hpp"
#include "clients/library/reading.hpp"
#include "redistribution/copy.hpp"

namespace steer::client {
namespace {

using namespace redistribution;
using base::to_text;
using schema::is_less;
using schema::to_text;

// The link may be slow, and its speed is known only once some parts have arrived.
constexpr std::size_t upload_bytes = std::size_t{512} << 10;

// Returns NumPy's name for the type, since "float" means 64 bits in NumPy.
std::string sized_name_of(schema::Type type) {
  if (type == schema::Type::real) return "float32 or float64";
  return type == schema::Type::float32 || type == schema::Type::float64 ? base::format("float{}", 8 * size_of(type))
                                                                        : name_of(type);
}

struct FieldSource {
  const schema::Datum* described;
  schema::Type type;
  Block block;
  Cell cell;
};

FieldSource check(const schema::Datum& described, const FieldWrite& write, wire::PatchT& patch) {
  if (described.kind != schema::DatumKind::field) throw base::Error("it is not a field, so it takes no array.");
  if (described.writing_points.empty()) throw base::Error("it is read-only. Give it a <writing> in the description.");
  const std::size_t axes = described.dimension;
  const auto type = static_cast<schema::Type>(write.type);
  if (!admits(described.type, type))
    throw base::Error("it is of type {}, and the values are {}. Convert them first.", sized_name_of(described.type),
                      sized_name_of(type));
  const bool has_components = described.components > 1;
  if (write.shape.size() != axes + (has_components ? 1 : 0) ||
      (has_components && write.shape.back() != described.components) || write.strides.size() != write.shape.size() ||
      std::ranges::min(write.shape) < 0) {
    throw base::Error("it has dimension {}{}, and the values have the shape {}. Give one extent for each axis.", axes,
                      has_components ? base::format(" and then {} components", described.components) : "",
                      to_text(write.shape));
  }
  patch.type = static_cast<std::uint8_t>(type);
  patch.shape.assign(write.shape.begin(), write.shape.begin() + static_cast<std::ptrdiff_t>(axes));
  if (!write.region.empty() && write.region.size() != axes)
    throw base::Error("it has dimension {}, and the region has {}. Give one range for each axis.", axes,
                      write.region.size());
  for (const auto& [begin, end] : write.region) {
    if (end && *end - begin != patch.shape[patch.origin.size()]) {
      throw base::Error("the region has {}:{} on axis {}, and the values have the shape {}. Make them agree.", begin,
                        *end, patch.origin.size(), to_text(patch.shape));
    }
    patch.origin.push_back(begin);
  }
  const Block block{pattern_of({{}, pad(patch.shape, 1)}), static_cast<std::byte*>(const_cast<void*>(write.first)),
                    pad({write.strides.data(), axes}, 0), write.strides.back()};
  return {&described, type, block, {size_of(type), described.components}};
}

// The ranks would also refuse a wrong shape, but only after the upload.
void check_shape(const wire::ReplyT& shapes, const wire::PatchT& patch, const FieldWrite& write) {
  const auto found =
      std::ranges::find(shapes.readings, patch.datum, [](const auto& reading) { return reading->datum; });
  if (found == shapes.readings.end())
    throw base::Error(
        "it is not published yet, so its shape is not known. Let the job run on until it has called "
        "steer_publish_field.");
  const std::vector<std::int64_t>& shape = (*found)->global_shape;
  // The field's shape may have changed since it was last published, so only the ranks can check the region.
  if ((*found)->is_published_late &&
      std::ranges::all_of(write.region, [](const auto& range) { return range.end.has_value(); }))
    return;
  if (patch.origin.empty() && patch.shape != shape)
    throw base::Error("it has the shape {}, and the values have {}. Give that shape, or a region.", to_text(shape),
                      to_text(patch.shape));
  if (!contains({{}, pad(shape, 1)}, {pad(patch.origin, 0), pad(patch.shape, 1)})) {
    throw base::Error("values of shape {} at {} reach outside it. Keep them within its shape {}.", to_text(patch.shape),
                      to_text(patch.origin), to_text(shape));
  }
  for (std::size_t axis = 0; axis < write.region.size(); ++axis) {
    if (write.region[axis].end || patch.origin[axis] + patch.shape[axis] == shape[axis]) continue;
    throw base::Error("the region has {}:{} on axis {}, and the values have the shape {}. Make them agree.",
                      patch.origin[axis], shape[axis], axis, to_text(patch.shape));
  }
}

void check_values(const FieldSource& source, const Box& slab, std::span<const std::byte> bytes) {
  const schema::Datum& described = *source.described;
  with_type(source.type, [&]<typename T>(T value) {
    for (std::size_t i = 0; i < bytes.size() / sizeof value; ++i) {
      if constexpr (std::is_same_v<T, bool>) break;
      std::memcpy(&value, &bytes[i * sizeof value], sizeof value);
      const std::complex<double> number(value);
      const bool is_finite = std::isfinite(number.real()) && std::isfinite(number.imag());
      if (is_finite && !described.min && !described.max) continue;
      const schema::Value loaded = load(source.type, &value);
      if (is_finite && !(described.min && is_less(loaded, *described.min)) &&
          !(described.max && is_less(*described.max, loaded)))
        continue;
      std::vector<std::int64_t> index(described.dimension);
      for (std::size_t axis = 0, rest = i / described.components; axis < index.size(); rest /= slab.shape[axis++]) {
        index[axis] = slab.offset[axis] + static_cast<std::int64_t>(rest) % slab.shape[axis];
      }
      if (!is_finite) throw base::Error("the value at {} is {}. Give finite values.", to_text(index), to_text(loaded));
      try {
        described.parse(to_text(loaded));
      } catch (const base::Error& failure) {
        throw base::Error("at {}, {}", to_text(index), failure.what());
      }
    }
  });
}

void upload(const FieldSource& source, Pusher& pusher) {
  const std::size_t bytes = std::max(upload_bytes, source.cell.bytes());
  for (const Box& slab : tile(bounds_of(source.block.cells), static_cast<std::int64_t>(bytes / source.cell.bytes()))) {
    Piece piece;
    for (std::size_t axis = 0; axis < most_axes; ++axis) piece.runs[axis] = {slab.offset[axis], 0, slab.shape[axis]};
    const auto cells =
        std::make_shared<std::vector<std::byte>>(static_cast<std::size_t>(slab.cells()) * source.cell.bytes());
    copy(source_view(source.block, piece), packed_view(cells->data(), piece, source.cell), piece, {source.cell});
    check_values(source, slab, *cells);
    pusher.push({cells, *cells});
  }
}

// Adds a patch to the call for each field.
void upload_fields(JobSession& session, SnapshotReader& reader, const std::vector<FieldWrite>& fields,
                   std::uint64_t lease, wire::SetCallT& call, Wait& wait) {
  Pusher pusher(session.connection, session.data_connections, lease, wait);
  for (const FieldWrite& field : fields) {
    wire::PatchT& patch = *call.patches.emplace_back(std::make_unique<wire::PatchT>());
    patch.datum = session.description().find_datum(field.id);
    try {
      const FieldSource source = check(session.description().data[patch.datum], field, patch);
      check_shape(reader.shapes({field.id}), patch, field);
      upload(source, pusher);
    } catch (const base::Error& failure) {
      throw base::Error("cannot write {}: {}", field.id, failure.what());
    }
  }
  pusher.finish();
}

}  // namespace

wire::ReplyT write(JobSession& session, SnapshotReader& reader, const std::vector<Write>& writes,
                   const std::vector<FieldWrite>& fields, const Terms& terms) {
  wire::SetCallT call;
  call.options = options_for(terms);
  for (const auto& [id, value] : writes) {
    call.ids.push_back(id);
    call.values.push_back(value);
  }
  Wait wait(session.options);
  const wire::ReplyT opened =
      fields.empty() ? wire::ReplyT() : session.connection.call(protocol::call_of(wire::UploadCallT{}), wait);
  call.upload = opened.id;
  const Lease lease(fields.empty() ? nullptr : &session.connection, call.upload);
  try {
    upload_fields(session, reader, fields, opened.lease, call, wait);
  } catch (const Error& failure) {
    if (failure.kind() == Error::Kind::refused) throw;
    throw Error(failure.kind() == Error::Kind::ended ? failure.kind() : Error::Kind::cancelled,
                base::format("{} Nothing was written.", failure.what()));
  }
  return session.connection.call(protocol::call_of(std::move(call)), wait);
}

}  // namespace steer::client
