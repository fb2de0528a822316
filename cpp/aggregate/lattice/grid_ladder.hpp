#pragma once

#include "aggregate/lattice/alignment.hpp"
#include "aggregate/lattice/grid_table.hpp"
#include "aggregate/lattice/heaped_steps.hpp"

namespace actuarium {

// Which grid a question is put to. Each level halves the step.
struct Rung {
  double span;  // of the FFT's period
  double unit;  // its multiples are nodes; 0 if there is none
  int level;
  bool tight, aligned;
  bool exact;  // all the mass is on the multiples of the unit, which is the step

  [[nodiscard]] Grid grid() const;
  // The furthest point that it can read.
  [[nodiscard]] double reach() const;
  [[nodiscard]] Rung moved(int levels) const;
};

enum class Quantity : std::uint8_t { below, density, limited_mean, stop_loss };

struct GridReading {
  double value = 0;
  double truncation = inf;  // the error that a finer grid would lessen
  double rounding = 0;      // and that which it would not
  // Whether the error is only that each claim has been moved, which falls as the step does.
  bool by_displacement = false;
  // Whether it is mostly that of hidden steps, which stays as it is until a grid shows them.
  bool by_steps = false;

  [[nodiscard]] double error() const { return truncation + rounding; }
};

// A total on ever finer grids, which tell each other's errors.
class GridLadder {
 public:
  // The tree must outlive this.
  explicit GridLadder(const Part& total);

  // The first to try for points up to x. Rungs for a `snug` range are shared by fewer points. One that
  // starts `from_level` has room to put more kinks on nodes.
  [[nodiscard]] Rung first_rung(double x, bool tight, bool snug, int from_level = 0) const;
  // The exact one, if the total lies on a lattice and that takes at most this many multiply-adds.
  [[nodiscard]] std::optional<Rung> exact_rung(double x, bool tight, double most_work) const;
  [[nodiscard]] double work(const Rung& rung) const;

  // Holds the tables of one rung.
  class Reader {
   public:
    // With `less_listed`, it reads only the outcomes that are not listed. Without the coarser grids it reads
    // probabilities alone, from one grid. It takes over any tables of the `earlier` one that it needs, which
    // may be too large for the cache.
    Reader(const GridLadder& ladder, const Rung& rung, bool less_listed, bool with_coarser,
           std::optional<Reader> earlier);
    Reader(const GridLadder& ladder, const Rung& rung, bool less_listed, bool with_coarser)
        : Reader(ladder, rung, less_listed, with_coarser, std::nullopt) {}

    [[nodiscard]] const Rung& rung() const { return rung_; }

    // A partial mean counts the listed outcomes as E (x - S)+, which is for the caller to put right.
    [[nodiscard]] GridReading read(Quantity quantity, double x) const;
    [[nodiscard]] GridReading expectation(const std::function<double(double)>& g) const;
    // In steps.
    [[nodiscard]] double blur() const { return blur_; }
    // Of all outcomes, with no error.
    [[nodiscard]] double plain_below(double x) const { return all_[0]->linear_below(x); }

   private:
    using TablePtr = std::shared_ptr<const GridTable>;
    static constexpr size_t grids = 3;

    static void run_pair(double work, const std::function<void()>& first,
                         const std::function<void()>& second);
    void take_tables(size_t count, std::optional<Reader> earlier);
    [[nodiscard]] double value(size_t coarser, Quantity quantity, double x) const;
    [[nodiscard]] GridReading read_exact(Quantity quantity, double x) const;
    [[nodiscard]] GridReading compared(Quantity quantity, double x) const;
    [[nodiscard]] GridReading from_the_left(double x) const;
    [[nodiscard]] GridReading extrapolated(Quantity quantity, double x) const;
    [[nodiscard]] double stepped_density(const HeapedSteps::Spacings& range, bool rough_only, int coarser,
                                         double x) const;
    [[nodiscard]] double hidden_steps(Quantity quantity, double x, double negligible) const;
    [[nodiscard]] double rounding(Quantity quantity, double x) const;

    const GridLadder* ladder_;
    Rung rung_;
    bool less_listed_;
    double blur_ = 0, plain_share_ = 1;
    std::array<TablePtr, grids> all_, listed_;
    // On an aligned grid: the rough outcomes, and those among them that are atoms.
    TablePtr rough_, atomic_;
    // Whether atoms that are not listed lie between the nodes.
    bool loose_atoms_ = false;
    std::vector<HeapedSteps::Spacings> spacings_;
    double listing_error_ = 0, unit_ = 0;
  };

  // The mass of the atom at x, if the atoms lie on a lattice whose grid takes at most this work.
  [[nodiscard]] std::optional<Estimate> atom_mass(double x, double most_work) const;

  [[nodiscard]] double whole_unit() const { return alignment_.whole_unit(); }
  [[nodiscard]] double atom_unit() const { return alignment_.atom_unit(); }
  [[nodiscard]] bool discrete() const { return discrete_; }

 private:
  [[nodiscard]] std::optional<Rung> rung_on_atoms(double x, bool tight, double most_work) const;
  // The rough outcomes are those of the table `finest`.
  [[nodiscard]] std::shared_ptr<const GridTable> table(const Rung& rung, Outcomes outcomes,
                                                       const GridTable* finest = nullptr) const;
  // On a coarser grid than `finest`, each atom by the share that it keeps of steps with these spacings.
  [[nodiscard]] std::shared_ptr<const GridTable> stepped_table(const Rung& rung, Outcomes outcomes,
                                                               const GridTable& finest,
                                                               const HeapedSteps::Spacings& range) const;
  [[nodiscard]] double blur(const Grid& grid) const;
  [[nodiscard]] double hidden_width(const Grid& grid) const;
  [[nodiscard]] double cell() const;
  [[nodiscard]] const HeapedSteps& heaped() const;

  const Part& total_;
  Alignment alignment_;
  bool discrete_;
  Memo<std::pair<Grid, Outcomes>, GridTable> tables_;
  Memo<std::tuple<Grid, Grid, Outcomes, HeapedSteps::Spacings>, GridTable> stepped_tables_;
  Memo<Grid, RoughCells> faded_;
  Lazy<HeapedSteps> steps_;
  Memo<Grid, double> works_, blurs_, drifts_;
};

}  // namespace actuarium
