// Writes NumPy's .npy, and .npz, which is a ZIP archive of .npy files. The archive is not compressed, so it is only
// headers around the cells. Writing it here saves users from building a ZIP library on their cluster.
#include <zlib.h>

#include <functional>

#include "clients/cli/formats/formats.hpp"
#include "clients/cli/formats/numpy_input.hpp"
#include "clients/cli/program/invocation.hpp"
#include "redistribution/chunk.hpp"
#include "redistribution/copy.hpp"

namespace steer::cli {
namespace {

using Sink = std::function<void(std::span<const std::byte>)>;

class LittleEndian {
 public:
  template <std::size_t Bytes>
  LittleEndian& add(std::uint64_t number) {
    for (std::size_t i = 0; i < Bytes; ++i) text_ += static_cast<char>(number >> (8 * i));
    return *this;
  }
  LittleEndian& add(std::string_view text) {
    text_ += text;
    return *this;
  }
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

std::string npy_header(const client::Datum& datum, const client::Snapshot& snapshot) {
  constexpr std::size_t preamble = 10;
  constexpr std::size_t alignment = 64;
  std::string shape;
  for (const std::int64_t extent : numpy_shape(datum)) shape += base::format("{}, ", extent);
  std::string fields = base::format("{{'descr': '{}', 'fortran_order': {}, 'shape': ({}), }}", dtype_of(type_of(datum)),
                                    numpy_shape(datum).size() > 1 ? "True" : "False", shape);
  if (snapshot.incoherent_rank) fields += base::format(" # incoherent_rank {}", *snapshot.incoherent_rank);
  fields.append(alignment - 1 - (preamble + fields.size()) % alignment, ' ').push_back('\n');
  return LittleEndian().add("\x93NUMPY").add<2>(1).add<2>(fields.size()).add(fields).text();
}

// In Fortran order the last axis is the slowest, so each component is written whole before the next.
void stream_npy(const client::Datum& datum, const client::Snapshot& snapshot, const Sink& sink) {
  const std::string header = npy_header(datum, snapshot);
  sink(std::as_bytes(std::span(header)));
  if (datum.components <= 1) return sink(datum.bytes);
  const redistribution::Cell element{size_of(type_of(datum)), 1};
  const auto cell_bytes = static_cast<std::int64_t>(element.bytes() * datum.components);
  redistribution::Piece line;
  line.runs[0].length = std::ssize(datum.bytes) / cell_bytes;
  std::vector<std::byte> plane(datum.bytes.size() / datum.components);
  for (std::size_t component = 0; component < datum.components && !plane.empty(); ++component) {
    const redistribution::View from{const_cast<std::byte*>(&datum.bytes[component * element.bytes()]), {0, cell_bytes}};
    copy(from, packed_view(plane.data(), line, element), line, {element});
    sink(plane);
  }
}

// The fields that a local header and a central header share. The sizes are in the extra field (ZIP64) after these.
std::string entry_fields(const std::string& name, std::uint64_t checksum) {
  constexpr std::uint64_t zip64 = 45;
  constexpr std::uint64_t utf8_name = 0x800;
  constexpr std::uint64_t first_of_january_1980 = 0x21;
  LittleEndian fields;
  fields.add<2>(zip64).add<2>(utf8_name).add<2>(0).add<2>(0).add<2>(first_of_january_1980).add<4>(checksum);
  return fields.add<8>(~std::uint64_t{0}).add<2>(name.size()).text();
}

void write_directory_end(std::uint64_t entries, const std::string& directory, OutputFile& file) {
  const std::uint64_t start = file.size();
  LittleEndian end;
  end.add(directory).add("PK\6\6").add<8>(44).add<2>(45).add<2>(45).add<8>(0).add<8>(entries).add<8>(entries);
  end.add<8>(directory.size()).add<8>(start);
  end.add("PK\6\7").add<4>(0).add<8>(start + directory.size()).add<4>(1);
  end.add("PK\5\6").add<4>(0).add<2>(entries).add<2>(entries).add<8>(~std::uint64_t{0}).add<2>(0);
  file.write(end.text());
}

}  // namespace

void write_npy(const recorder::RecordedFrame& frame, OutputFile& file) {
  const std::vector<client::Datum> arrays = arrays_of(frame.snapshot);
  if (arrays.size() != 1) {
    throw UsageError("an .npy file holds one array, and the snapshot has {}. Save it as .npz.", arrays.size());
  }
  stream_npy(arrays.front(), frame.snapshot, [&](std::span<const std::byte> bytes) { file.write(bytes); });
}

void write_npz(const recorder::RecordedFrame& frame, OutputFile& file) {
  const std::vector<client::Datum> arrays = marked_arrays_of(frame.snapshot);
  LittleEndian directory;
  for (const client::Datum& datum : arrays) {
    std::uint64_t checksum = 0;
    std::uint64_t size = 0;
    stream_npy(datum, frame.snapshot, [&](std::span<const std::byte> bytes) {
      if (bytes.empty()) return;  // a null pointer would make zlib start the checksum again
      checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
      size += bytes.size();
    });
    const std::string name = datum.id + ".npy";
    const std::string fields = entry_fields(name, checksum);
    directory.add("PK\1\2").add<2>(45).add(fields).add<2>(28).add<6>(0).add<4>(0).add<4>(~std::uint64_t{0}).add(name);
    directory.add<2>(1).add<2>(24).add<8>(size).add<8>(size).add<8>(file.size());
    file.write(LittleEndian()
                   .add("PK\3\4")
                   .add(fields)
                   .add<2>(20)
                   .add(name)
                   .add<2>(1)
                   .add<2>(16)
                   .add<8>(size)
                   .add<8>(size)
                   .text());
    stream_npy(datum, frame.snapshot, [&](std::span<const std::byte> bytes) { file.write(bytes); });
  }
  write_directory_end(arrays.size(), directory.text(), file);
}

}  // namespace steer::cli
