// A simulation that is the user's own program. SMPI runs its ranks as actors, and the stand-in for libsteer calls back.
#include <dlfcn.h>
#include <fcntl.h>
#include <smpi/smpi.h>

#include <fstream>

#include "base/child_process.hpp"
#include "base/files.hpp"
#include "clients/planner/engine/engine.hpp"
#include "clients/planner/engine/marshal.hpp"
#include "clients/planner/engine/workers.hpp"
#include "clients/planner/engine/workflow.hpp"

namespace steer::planner {
namespace {

namespace fs = std::filesystem;
using base::Error;

constexpr std::size_t most_ranks = 8192;  // each is a copy of the program, with mappings of its own

// SMPI times what a rank computes between two calls of MPI. This adds that time, then leaves Steer's calls untimed.
class TimingPause {
 public:
  TimingPause() {
    int has_begun = 0;
    int has_ended = 0;
    PMPI_Initialized(&has_begun);
    PMPI_Finalized(&has_ended);
    if (has_begun == 0 || has_ended != 0)
      fail_run("the program takes a step before MPI_Init or after MPI_Finalize, where SMPI cannot time it.");
    smpi_bench_end();
  }
  TimingPause(const TimingPause&) = delete;
  TimingPause& operator=(const TimingPause&) = delete;
  ~TimingPause() { smpi_bench_begin(); }
};

class SmpiRanks final : public stand_in::Simulator {
 public:
  SmpiRanks(const Scenario& scenario, const CoreLayout& layout) : scenario_(&scenario), layout_(&layout) {
    for (const CoreGroup& group : layout.simulation) cores_.insert(cores_.end(), group.cores, {group.node, 1});
  }

  const CoreGroups& cores() const { return cores_; }
  bool has_called_steer() const { return has_called_steer_; }
  const RunOutcome& outcome() const { return outcome_; }

  // Call this once the platform is loaded. SMPI makes its ranks after this, and before any actor runs.
  void start() {
    s4u::Actor::on_creation_cb([](s4u::Actor& actor) { actor.on_exit([&actor](bool) { check_exit(actor); }); });
    workflow_ = new Workflow(*scenario_, *layout_, cores_);  // never destroyed, since the engine ends first
    workflow_->machine().start("the simulation", cores_.front().node, [this] {
      std::vector<s4u::ActorPtr> actors = s4u::Engine::get_instance()->get_all_actors();
      std::erase_if(actors, [](const s4u::ActorPtr& actor) { return actor->get_property("rank") == nullptr; });
      for (const s4u::ActorPtr& actor : actors) {
        workflow_->machine().start("the simulation", cores_.front().node, [this, actor, rank = rank_of(*actor)] {
          actor->join();
          end(rank);
        });
      }
    });
  }

  std::size_t rank() override {
    has_called_steer_ = true;
    return rank_of(*s4u::Actor::self());
  }

  double now() override {
    const TimingPause paused;
    return s4u::Engine::get_clock();
  }

  void spend(double seconds) override {
    const TimingPause paused;
    workflow_->machine().compute(cores_[rank()], seconds * s4u::Host::current()->get_speed());
  }

  void put(std::uint64_t step, double elements, double bytes) override {
    const TimingPause paused;
    const Simulation& simulation = scenario_->simulation;
    const double count = simulation.elements ? *simulation.elements / static_cast<double>(cores_.size()) : elements;
    const double published_size = elements > 0 ? bytes / elements : default_element_size;
    if (count == 0 && ++empty_puts_ == cores_.size() && step == scenario_->every)
      note("The program has published no data by its first analysis. Publish some, or give `elements` in the plan.");
    workflow_->put(rank(), step, {count, count * simulation.element_size.value_or(published_size)});
  }

  void note(const std::string& text) override { workflow_->note(text); }
  void fail(const std::string& message) override { fail_run(message); }

  // The rank stays alive, since its peers may still need what it has sent.
  void leave() override {
    const TimingPause paused;
    if (!end(rank())) s4u::this_actor::suspend();
    send_result(Marshal::pack(outcome_));
  }

 private:
  static std::size_t rank_of(const s4u::Actor& actor) { return std::stoul(actor.get_property("rank")); }

  // SMPI takes an abort for the end of the ranks, and may go on as if all were well.
  static void check_exit(const s4u::Actor& actor) {
    if (actor.get_property("rank") == nullptr) return;
    int has_ended = 0;
    PMPI_Finalized(&has_ended);
    if (has_ended == 0) fail_run("the program has ended before MPI_Finalize, as by MPI_Abort or exit.");
  }

  // Returns true for the last rank to end, once the outcome is known.
  bool end(std::size_t rank) {
    workflow_->finish(rank);
    if (++ended_ < cores_.size()) return false;
    workflow_->wait_for_analysis();
    outcome_ = workflow_->outcome();
    return true;
  }

  const Scenario* scenario_;
  const CoreLayout* layout_;
  CoreGroups cores_;
  Workflow* workflow_ = nullptr;
  std::size_t ended_ = 0;
  std::size_t empty_puts_ = 0;
  bool has_called_steer_ = false;
  RunOutcome outcome_;
};

// The stand-in has libsteer's soname. So once it is loaded, the program does not load the real library.
stand_in::AttachStandIn* load_stand_in() {
  void* library = dlopen(base::sibling_program(STEER_STAND_IN).c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* attach = library == nullptr ? nullptr : dlsym(library, stand_in::attach_stand_in);
  if (attach == nullptr) throw Error("cannot load the stand-in for libsteer: {}. Install Steer again.", dlerror());
  return reinterpret_cast<stand_in::AttachStandIn*>(attach);
}

void check_built_for_smpi(const std::string& path) {
  const std::string bytes = base::read_file(path, SIZE_MAX);
  if (!bytes.starts_with("\177ELF") || bytes.find("libsimgrid.so") == std::string::npos)
    throw Error("{} is not built for SMPI. Build it with smpicc, smpicxx or smpif90 in place of MPI's compiler.",
                base::quote(path));
}

}  // namespace

void run_program(const Scenario& scenario, const SmpiProgram& program, const CoreLayout& layout,
                 std::vector<std::string> arguments, const fs::path& scratch) {
  if (const std::uint64_t count = cores_of(layout.simulation); count > most_ranks)
    throw Error("a program runs on at most {} ranks, and not {}. Plan from profiles.", most_ranks, count);
  check_built_for_smpi(program.words.front());
  SmpiRanks ranks(scenario, layout);
  stand_in::StandInOptions options = program.options;
  options.steps = scenario.simulation.steps;
  options.every = scenario.every;
  load_stand_in()(&ranks, &options, ranks.cores().size());
  s4u::Engine::on_platform_created_cb([&] {
    fs::current_path(program.folder);
    ranks.start();
  });

  // SimGrid splits its options at blanks and commas, which the path of a descriptor cannot have.
  const std::string folder = base::format("/proc/self/fd/{}", open(scratch.c_str(), O_PATH));
  std::ofstream hosts(scratch / "hosts");
  for (const CoreGroup& core : ranks.cores()) hosts << layout.nodes[core.node].name << '\n';
  hosts.close();
  const double speed = scenario.simulation.speed > 0 ? scenario.simulation.speed : layout.nodes.front().speed;
  arguments.insert(arguments.end() - 1,
                   {base::format("--cfg=smpi/np:{}", ranks.cores().size()),
                    base::format("--cfg=smpi/hostfile:{}/hosts", folder), "--cfg=smpi/tmpdir:" + folder,
                    "--cfg=smpi/privatization:dlopen", base::format("--cfg=smpi/host-speed:{}f", speed),
                    base::format("--cfg=smpi/auto-shared-malloc-thresh:{}", program.shared_from), "--"});
  arguments.insert(arguments.end(), program.words.begin() + 1, program.words.end());
  const int status =
      smpi_main(program.words.front().c_str(), static_cast<int>(arguments.size()), base::pointers_to(arguments).data());
  if (status != 0) throw Error("the program has exited with status {}.", status);
  if (!ranks.has_called_steer())
    throw Error("the program has not called steer_init. Annotate its time loop, and link it to the shared libsteer.");
  send_result(Marshal::pack(ranks.outcome()));
}

}  // namespace steer::planner
