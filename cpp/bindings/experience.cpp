#include "bindings/bridge.hpp"
#include "bindings/factory.hpp"
#include "experience/by_age.hpp"
#include "experience/counts.hpp"
#include "experience/epochs.hpp"
#include "experience/pearson.hpp"
#include "experience/simd/moments.hpp"

namespace actuarium {
namespace {

template <class Number>
using Column = py::array_t<Number, py::array::c_style | py::array::forcecast>;
using Codes = Column<std::int32_t>;

template <class Number>
const Number* data_or_null(const std::optional<Column<Number>>& column) {
  return column ? column->data() : nullptr;
}

// Hands the numbers to NumPy without a copy.
Numbers rows_of(std::vector<double> numbers, size_t columns) {
  auto owned = std::make_unique<std::vector<double>>(std::move(numbers));
  const std::vector<double>& kept = *owned;
  const py::capsule owner(owned.release(),
                          [](void* vector) { delete static_cast<std::vector<double>*>(vector); });
  return Numbers(Shape{kept.size() / columns, columns}, kept.data(), owner);
}

py::tuple run_estimates(const std::function<Estimates()>& work) {
  Estimates found;
  run([&] { found = work(); });
  return py::make_tuple(rows_of(std::move(found.spans), Estimates::span_columns),
                        rows_of(std::move(found.causes), Estimates::cause_columns));
}

void bind_exact_ages(py::module_& module) {
  py::class_<Survey>(module, "Survey")
      .def(py::init([](const Numbers& entry, const Numbers& exit, const Column<std::int64_t>& cause) {
        Survey found;
        run([&] {
          found = survey(
              {entry.data(), exit.data(), cause.data(), nullptr, nullptr, static_cast<size_t>(entry.size())});
        });
        return found;
      }))
      .def_property_readonly("valid", [](const Survey& self) { return self.first_fault == SIZE_MAX; })
      .def_readonly("instants", &Survey::instants)
      .def_readonly("instant_decrements", &Survey::instant_decrements)
      .def_readonly("causes", &Survey::causes)
      .def_readonly("causes_in_range", &Survey::causes_in_range)
      .def("estimate", [](const Survey& self, const Numbers& entry, const Numbers& exit,
                          const Column<std::int64_t>& cause, const std::optional<Numbers>& weight,
                          const std::optional<Column<std::int64_t>>& group, size_t groups,
                          const Numbers& edges) {
        const Records records{entry.data(),         exit.data(),         cause.data(),
                              data_or_null(weight), data_or_null(group), static_cast<size_t>(entry.size())};
        return run_estimates([&] { return estimate_by_age(records, self, groups, span_of(edges)); });
      });

  module.def("estimate_intervals", [](const Numbers& exposed, const Numbers& counts) {
    const Array rows = view_rows(counts);
    return run_estimates([&] {
      Estimator estimator(rows.row_length);
      std::vector<Decrement> decrements;
      for (size_t k = 0; k < rows.shape[0]; ++k) {
        decrements.clear();
        for (const double count : rows.row(k, rows.shape))
          decrements.push_back({decrements.size(), {count, count, count}});
        const double lives = exposed.data()[k];
        if (lives > 0) estimator.observe({lives, lives, lives}, decrements, 0);
      }
      Estimates found;
      estimator.finish(0, 0, {Lives::one(1)}, found);
      return found;
    });
  });
}

// Returns a row of group, year and part for each stratum.
Codes add_records(EpochCounts& self, const Codes& origin, const std::optional<Codes>& origin_age,
                  const Codes& issue, const Codes& first_day, const Codes& last_day, const Codes& cause,
                  const Codes& group, const std::optional<Numbers>& weight, bool calendar_years,
                  const std::vector<double>& policy_parts) {
  std::vector<std::int32_t> rows;
  run([&] {
    const DatedRecords records{origin.data(), first_day.data(),     last_day.data(),
                               cause.data(),  group.data(),         data_or_null(origin_age),
                               issue.data(),  data_or_null(weight), static_cast<size_t>(origin.size())};
    for (const Stratum& stratum : self.add(records, {calendar_years, policy_parts}))
      rows.insert(rows.end(), {stratum.group, stratum.year, stratum.part});
  });
  return Codes(Shape{rows.size() / 3, 3}, rows.data());
}

void bind_counts(py::module_& module) {
  py::class_<EpochCounts>(module, "EpochCounts")
      .def(py::init<bool>())
      .def("add_records", add_records, py::kw_only(), py::arg("origin"), py::arg("origin_age"),
           py::arg("issue"), py::arg("first_day"), py::arg("last_day"), py::arg("cause"), py::arg("group"),
           py::arg("weight"), py::arg("calendar_years"), py::arg("policy_parts"))
      .def("add_counts",
           [](EpochCounts& self, const EpochCounts& other, const Codes& groups, const Codes& causes) {
             run([&] { self.add(other, span_of(groups), span_of(causes)); });
           })
      .def("add_tallies",
           [](EpochCounts& self, const Codes& places, const Numbers& lives) {
             run([&] {
               for (size_t i = 0; i < static_cast<size_t>(places.size()); i += 3) {
                 const std::int32_t* at = places.data() + i;
                 const double* sums = lives.data() + i;
                 self.add(std::array{Tally{at[0], at[1], at[2], {sums[0], sums[1], sums[2]}}});
               }
             });
           })
      .def("tallies",
           [](const EpochCounts& self) {
             std::vector<std::int32_t> places;
             std::vector<double> lives;
             run([&] {
               for (size_t group = 0; group < self.groups(); ++group) {
                 for (const Tally& tally : self.tallies(group)) {
                   places.insert(places.end(), {tally.group, tally.epoch, tally.cause});
                   lives.insert(lives.end(), {tally.lives.count, tally.lives.weight, tally.lives.square});
                 }
               }
             });
             return py::make_tuple(Codes(Shape{places.size() / 3, 3}, places.data()),
                                   rows_of(std::move(lives), 3));
           })
      .def("estimate", [](const EpochCounts& self, size_t causes, const Numbers& edges) {
        return run_estimates([&] { return self.estimate(causes, span_of(edges)); });
      });

  module.def("ages_at", [](const Codes& epochs) {
    Numbers ages(epochs.size());
    std::ranges::transform(span_of(epochs), ages.mutable_data(), age_at);
    return ages;
  });

  module.def("whole_years", [](const Codes& birth, const Codes& day, bool nearest) {
    Codes years(birth.size());
    run([&, out = years.mutable_data()] { whole_years(span_of(birth), span_of(day), nearest, out); });
    return years;
  });
}

}  // namespace

void bind_experience(py::module_& module) {
  bind_exact_ages(module);
  bind_counts(module);

  // The last row is 1 where the input was valid.
  module.def("product_moments", [](const Numbers& exposed, const Numbers& p) {
    const Array lives = view_rows(exposed), chances = view_rows(p);
    const Shape whole = broadcast(lives.shape, chances.shape);
    const size_t count = element_count(whole);
    Shape shape = whole;
    shape.insert(shape.begin(), 5);
    Numbers result = empty(shape);
    run([&, out = result.mutable_data()] {
      parallel_blocks(count, 1 + 65536 / (lives.row_length + 16), [&](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) {
          const ProductMoments m = moment_kernels().product(lives.row(i, whole).data(),
                                                            chances.row(i, whole).data(), lives.row_length);
          const std::array fields{m.mean, m.variance, m.skewness, m.excess_kurtosis, m.valid ? 1.0 : 0.0};
          for (size_t k = 0; k < fields.size(); ++k) out[k * count + i] = fields[k];
        }
      });
    });
    return result;
  });

  def_factory(module, "pearson", Model::Weight::light, make_pearson, "mean", "variance", "skewness",
              "excess_kurtosis");
}

}  // namespace actuarium
