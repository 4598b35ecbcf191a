// Publishes through each form of <steer/steer.hpp>. Its argument is the description.
#include <stdexcept>
#include <steer/steer.hpp>

namespace {

enum class Kind : std::int16_t { light = -1, heavy = 300 };

struct Body {
  double position[3];
};

struct Atom : Body {
  bool is_ghost;
  std::array<float, 2> spin;
  Kind kind;
};

struct Triangle {
  int corners[3];
  double area;
};

const std::vector<Atom> atoms{{{{1, 2, 3}}, false, {4, 5}, Kind::light},
                              {{{0, 0, 0}}, true, {0, 0}, Kind::light},
                              {{{6, 7, 8}}, false, {9, 10}, Kind::heavy}};
const std::vector<std::array<float, 2>> points{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {2, 0}};
const std::vector<double> masses{1.5, 2.5, 3.5, 4.5, 5.5, 6.5}, none;
const int planes[] = {1, 2, 3, 10, 20, 30};
const std::vector<std::int64_t> connectivity{1, 2, 3, 4, 1, 2, 3, 2, 5, 3}, offsets{1, 5, 8, 11};
const std::array<std::uint8_t, 3> types{STEER_QUADRILATERAL, STEER_TRIANGLE, STEER_TRIANGLE}, ghosts{0, 1, 0};
const std::array<bool, 5> ghost_points{true, false, false, false, true};
const std::vector<std::array<int, 3>> corners{{0, 1, 2}, {1, 4, 2}};

static_assert(!std::is_constructible_v<steer::Values, std::vector<double>>, "a temporary would dangle");
static_assert(!std::is_constructible_v<steer::Column, const char*, std::vector<Atom>, Kind Atom::*>);

steer::Mesh mixed() {
  steer::Mesh mesh;
  mesh.points = {points.size(), {{"position", points}}, ghost_points};
  mesh.cells = {types.size(), {{"label", planes}}, ghosts};
  mesh.connectivity = connectivity;
  mesh.offsets = offsets;
  mesh.types = types;
  mesh.index_base = 1;
  return mesh;
}

steer::Mesh triangles() {
  steer::Mesh mesh{{points.size(), {{"position", points}}}, corners.size(), corners};
  mesh.cell_type = STEER_TRIANGLE;
  return mesh;
}

void publish_tables() {
  steer::publish_particles(
      "structs",
      {atoms.size(),
       {{"position", atoms, &Atom::position}, {"spin", atoms.data(), &Atom::spin}, {"kind", atoms, &Atom::kind}},
       {atoms, &Atom::is_ghost}});
  steer::publish_particles("arrays", {3, {{"position", points}, {"mass", masses.data(), 2}, {"pair", planes, 1, 3}}});
  const std::vector<steer::Rows> bins{
      {2, {{"mass", &masses[4]}}}, {0, {{"mass", none}}}, {3, {{"mass", masses}}, ghosts}};
  steer::publish_particles("binned", bins);
  steer::publish_mesh("mixed", mixed());
  steer::publish_mesh("triangles", triangles());
}

int publish_wrongly(const std::string& fault) {
  if (fault == "column") return steer::publish_particles("binned", {7, {{"mass", masses}}});
  if (fault == "ghost") return steer::publish_particles("binned", {4, {{"mass", masses}}, ghosts});
  static const std::vector<Triangle> cells(2);
  steer::Mesh mesh = mixed();
  if (fault == "offsets") mesh.offsets = types;
  if (fault == "count") mesh.connectivity_count = 11;
  if (fault == "gaps") mesh.connectivity = {cells, &Triangle::corners};
  return steer::publish_mesh("mixed", mesh);
}

}  // namespace

int main(int /*argc*/, char** argv) {
  double cells[6]{};
  int level = 0, doubled = 0, reads = 0, writes = 0;
  bool stop = false, is_hooked = true;
  const steer::Session session(argv[1]);
  publish_tables();
  steer::publish("placed", {3, 2}, cells);
  steer::publish_grid("placed", {-1, 10.0F}, {0.5, 2});
  steer::publish("level", level);
  steer::publish("doubled", doubled);
  steer::publish("reads", reads);
  steer::publish("writes", writes);
  steer::publish("stop", stop);
  const steer::Action unhook("unhook", [&] { is_hooked = false; });
  const steer::Action misfit("misfit", [](const char* fault) { return publish_wrongly(fault) == STEER_ERROR_MISFIT; });

  const steer::Loop time("time");
  {
    const steer::ReadHook on_read("doubled", [&] {
      if (level < 0) throw std::domain_error("the level is negative");
      doubled = 2 * level;
      ++reads;
    });
    const steer::WriteHook on_write("level", [&](const std::string& id) { writes += id == "level"; });
    while (is_hooked && !stop) time.iterate();
  }
  while (!stop) time.iterate();  // NOLINT(bugprone-infinite-loop): a client writes it
}
