#include "bindings/factory.hpp"
#include "capital/allocation.hpp"
#include "capital/copula.hpp"
#include "capital/ruin/ruin.hpp"

namespace actuarium {
namespace {

// Each is a batch of laws, and the number of its last axes that hold further units.
using GivenUnits = std::vector<std::pair<BoundModel, size_t>>;

class Units {
 public:
  Units(const GivenUnits& given, Sources& sources) {
    for (const auto& [model, axes] : given) {
      Shape batch = model->shape();
      size_t units = 1;
      for (size_t k = 0; k < axes; ++k, batch.pop_back()) units *= batch.back();
      if (sources.shapes.empty() || sources.shapes.back().second != batch)
        sources.shapes.emplace_back("units", batch);
      starts_.push_back(starts_.back() + units);
      models_.emplace_back(model, std::move(batch));
    }
  }

  [[nodiscard]] size_t size() const { return starts_.back(); }

  [[nodiscard]] LawPtr one(size_t unit, size_t index, const Shape& whole) const {
    const size_t k = std::ranges::upper_bound(starts_, unit) - starts_.begin() - 1;
    const auto& [model, batch] = models_[k];
    return model->law(project(index, whole, batch) * (starts_[k + 1] - starts_[k]) + unit - starts_[k],
                      model->shape());
  }

  [[nodiscard]] std::vector<LawPtr> all(size_t index, const Shape& whole) const {
    std::vector<LawPtr> laws(size());
    parallel_blocks(size(), 1024, [&](size_t begin, size_t end) {
      for (size_t unit = begin; unit < end; ++unit) laws[unit] = one(unit, index, whole);
    });
    return laws;
  }

 private:
  std::vector<std::pair<Model::Ptr, Shape>> models_;
  std::vector<size_t> starts_{0};
};

// A batch of portfolios. The loadings of each lie end to end along the last axis.
class Books : public std::enable_shared_from_this<Books> {
 public:
  Books(const GivenUnits& units, const Numbers& variances, const Numbers& loadings, const Numbers& rtol,
        Sources sources = {})
      : units_(units, sources),
        variances_("variances", variances, sources),
        loadings_("loadings", loadings, sources),
        rtol_("rtol", rtol, sources),
        shape_(sources.common_shape()) {}

  [[nodiscard]] BoundModel totals() const {
    return std::make_shared<Model>(
        shape_, [self = shared_from_this()](size_t index) { return self->book(index).total; },
        Model::Weight::heavy);
  }

  // Each unit as a portfolio of its own, along a last axis.
  [[nodiscard]] BoundModel alone() const {
    Shape shape = shape_;
    shape.push_back(units_.size());
    return std::make_shared<Model>(
        shape, [self = shared_from_this()](size_t index) { return self->unit_alone(index); },
        Model::Weight::heavy);
  }

  // The shares, and their relative errors.
  [[nodiscard]] std::pair<Numbers, Numbers> shares(const Numbers& p) const {
    const Array levels = view(p);
    Shape whole = broadcast(shape_, levels.shape);
    const size_t count = units_.size();
    std::pair found{empty_rows(whole, count), empty_rows(whole, count)};
    const Points points(shape_, whole);
    Shortfall shortfall;
    run([&, values = found.first.mutable_data(), errors = found.second.mutable_data()] {
      for_each_block(
          shape_, points.per_item(), 1, [&](size_t item) { return book(item); },
          [&](const Book& own, size_t item, size_t begin, size_t end) {
            for (size_t point = begin; point < end; ++point) {
              const size_t index = points.index(item, point);
              size_t place = index * count;
              for (const Estimate& share : allocate(own, Level::from_below(levels.value(index, whole)))) {
                values[place] = share.value;
                errors[place] =
                    std::max(relative_error(Verb::stop_loss, share), own.total->traits().inherited_error);
                shortfall.note(place, errors[place], own.tolerance);
                ++place;
              }
            }
          });
    });
    whole.push_back(count);
    warn_of(shortfall, whole);
    return found;
  }

 private:
  [[nodiscard]] Book book(size_t index) const {
    return make_book(units_.all(index, shape_), variances_.at(index, shape_), loadings_.at(index, shape_),
                     rtol_.at(index, shape_));
  }

  [[nodiscard]] LawPtr unit_alone(size_t place) const {
    const size_t index = place / units_.size(), unit = place % units_.size();
    const std::span<const double> variances = variances_.at(index, shape_);
    return make_book(std::array{units_.one(unit, index, shape_)}, variances,
                     loadings_.at(index, shape_).subspan(unit * variances.size(), variances.size()),
                     rtol_.at(index, shape_))
        .total;
  }

  Units units_;
  Input<std::span<const double>> variances_, loadings_;
  Input<double> rtol_;
  Shape shape_;
};

std::unique_ptr<Copula> make_copula(const GivenUnits& given, const Numbers& factor, double df,
                                    size_t scenarios, std::uint64_t seed) {
  Sources sources;
  const Units units(given, sources);
  std::unique_ptr<Copula> copula;
  run([&] { copula = std::make_unique<Copula>(units.all(0, {}), span_of(factor), df, scenarios, seed); });
  return copula;
}

Numbers adjustment_coefficients(const BoundModel& total, const Numbers& arrivals, const Numbers& premium,
                                const Numbers& wait_shape, const Numbers& rtol) {
  const Array rate = view(arrivals), income = view(premium), stages = view(wait_shape),
              tolerance = view(rtol);
  const Shape whole = broadcast({total->shape(), income.shape, stages.shape, tolerance.shape});
  Shortfall shortfall;
  Numbers found = by_rows(whole, 1, [&](size_t i, std::span<double> out) {
    const Surplus surplus = make_surplus(total->law(i, whole), rate.value(i, whole), income.value(i, whole),
                                         stages.value(i, whole), tolerance.value(i, whole));
    const Estimate root = adjustment_coefficient(surplus);
    out[0] = root.value;
    shortfall.note(i,
                   std::max(relative_error(Verb::stop_loss, root), surplus.claim->traits().inherited_error),
                   surplus.tolerance);
  });
  warn_of(shortfall, whole);
  return found;
}

}  // namespace

void bind_capital(py::module_& module) {
  py::class_<Books, std::shared_ptr<Books>>(module, "Books")
      .def(py::init<const GivenUnits&, const Numbers&, const Numbers&, const Numbers&>())
      .def("totals", &Books::totals)
      .def("alone", &Books::alone)
      .def("shares", &Books::shares);

  py::class_<Copula>(module, "Copula")
      .def(py::init(&make_copula))
      .def("table_error", &Copula::table_error)
      .def("totals",
           [](const Copula& self) {
             Numbers result = empty({self.scenarios()});
             std::vector<double> variances;
             run([&, out = result.mutable_data()] { variances = self.totals(out); });
             return std::pair(result, variances);
           })
      .def("sums_between", [](const Copula& self, const Numbers& lows, const Numbers& highs) {
        Numbers result = empty({span_of(lows).size(), self.units(), 2});
        run([&, out = result.mutable_data()] { self.sums_between(span_of(lows), span_of(highs), out); });
        return result;
      });

  def_factory(module, "maximal_loss", Model::Weight::heavy, make_maximal_loss, "total", "arrivals", "premium",
              "horizon", "wait_shape", "rtol");
  module.def("adjustment_coefficients", adjustment_coefficients);
}

}  // namespace actuarium
