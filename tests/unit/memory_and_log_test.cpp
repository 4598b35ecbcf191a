// Memory files and their mappings, the version of an arena, and the append-only log.
#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

#include "base/append_log.hpp"
#include "base/buffer_pool.hpp"
#include "base/memory_file.hpp"
#include "libsteer/coupling/arena.hpp"
#include "proxy/transport/shared_memory.hpp"
#include "tests/unit/support.hpp"

namespace steer::base {
namespace {

// Only the work runs under the limit, because the test's own output may go to a file.
void with_file_size_limit(rlim_t bytes, const std::function<void()>& work) {
  rlimit before{};
  REQUIRE(getrlimit(RLIMIT_FSIZE, &before) == 0);
  const rlimit lowered{bytes, before.rlim_max};
  REQUIRE(setrlimit(RLIMIT_FSIZE, &lowered) == 0);
  const std::string thrown = testing::thrown_by(work);
  setrlimit(RLIMIT_FSIZE, &before);
  CHECK(thrown == "nothing");
}

TEST_CASE("a memory file is opened only by its own name, inode and size, and cannot shrink") {
  const MemoryFile made = MemoryFile::make("one", 4096);
  const Mapping written(made, 0, 4096);
  written.bytes()[7] = std::byte{42};
  const MemoryFileId id = made.id();
  CHECK(Mapping(MemoryFile::open(id, "one", false), 0, 4096, {.is_writable = false}).bytes()[7] == std::byte{42});
  CHECK_FALSE(MemoryFile::open(id, "two", false));
  CHECK_FALSE(MemoryFile::open({id.pid, id.descriptor, id.inode + 1, id.bytes}, "one", false));
  CHECK_FALSE(MemoryFile::open({id.pid, id.descriptor, id.inode, id.bytes + 1}, "one", false));
  CHECK(ftruncate(id.descriptor, 0) != 0);
  CHECK(ftruncate(id.descriptor, 8192) != 0);
  CHECK(MemoryFile::make("one", 4096, true).grow_to(8192));
}

TEST_CASE("a mapping counts as an own mapping until it is destroyed, and an arena never does") {
  const auto is_own = [](const void* first) {
    return overlaps_an_own_mapping(reinterpret_cast<std::uintptr_t>(first),
                                   reinterpret_cast<std::uintptr_t>(first) + 1);
  };
  Mapping mapping({}, 0, 4096);
  const std::byte* first = mapping.bytes().data();
  CHECK(is_own(first));
  mapping = {};
  CHECK_FALSE(is_own(first));
  coupling::Arena arena(proxy::ArenaFile(), -1);
  CHECK_FALSE(is_own(&arena.allocate(10)));
}

TEST_CASE("memory that would pass the limit on files is private, and raises no signal") {
  constexpr std::size_t bytes = 1 << 20;
  BufferPool pool(bytes);
  BufferPool::Buffer buffer;
  std::unique_ptr<transport::SharedMemory> frame;
  with_file_size_limit(0, [&] {
    buffer = pool.take(bytes);
    frame = transport::SharedMemory::make(bytes, true);
    const proxy::ArenaFile arena;
  });
  CHECK_FALSE(pool.place_of(buffer.get()));
  CHECK(frame->bytes().size() == bytes);
  CHECK(frame->offer() == nullptr);
}

TEST_CASE("an arena keeps its version while it is used, and one of another version is refused") {
  using proxy::ArenaFile;
  coupling::Arena arena(ArenaFile(), -1);
  for (std::uint8_t size_class = 6; size_class < 20; ++size_class) arena.free(arena.allocate(size_class));
  const post::ArenaOffer offer = arena.file().offer();
  CHECK(ArenaFile::open(offer).has_value());
  const auto refusal_of = [&](std::uint64_t version) {
    REQUIRE(pwrite(offer.descriptor(), &version, sizeof version, ArenaFile::version_offset) > 0);
    return testing::thrown_by([&] { ArenaFile::open(offer); });
  };
  CHECK_SAYS(refusal_of(ArenaFile::layout_version + 1), "Upgrade this component's libsteer");
  CHECK_SAYS(refusal_of(ArenaFile::layout_version - 1), "Upgrade `steer run`");
}

TEST_CASE("a failed append leaves only whole records, and the log goes on after them") {
  const auto text_after_a_failure = [](AppendOptions options) {
    const testing::Scratch scratch;
    const std::string path = scratch.write("log", "a\n");
    AppendLog log(Descriptor(open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC)), 2, options);
    int cause = 0;
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    with_file_size_limit(7, [&] { cause = log.append("bb\ncccc\n"); });
    static_cast<void>(std::signal(SIGXFSZ, handler));
    CHECK(cause == EFBIG);
    CHECK(log.append("d\n") == 0);
    CHECK(log.sync() == 0);
    std::string text = read_file(path, 100);
    CHECK(log.size() == text.size());
    return text;
  };
  CHECK(text_after_a_failure({}) == "a\nd\n");
  CHECK(text_after_a_failure({.whole_bytes = [](std::string_view text) { return text.rfind('\n') + 1; }}) ==
        "a\nbb\nd\n");
}

}  // namespace
}  // namespace steer::base
