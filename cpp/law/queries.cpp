#include "law/queries.hpp"

#include <cstring>

#include "support/simd/extremes.hpp"

namespace actuarium {
namespace {

// No formula is trusted beyond this, though it reports no error of its own.
constexpr double least_error = 1e-13;

size_t items_per_task(const Model& model) { return model.heavy() ? 1 : 128; }

// Calls body(law, points, item, begin, end) on blocks of each law's points.
template <class Body>
void for_each_law(const Model& model, const Shape& whole, const Body& body) {
  const Points points(model.shape(), whole);
  for_each_block(
      model.shape(), points.per_item(), items_per_task(model),
      [&](size_t item) { return model.law(item, model.shape()); },
      [&](const LawPtr& law, size_t item, size_t begin, size_t end) {
        body(*law, points, item, begin, end);
      });
}

// Calls body(law, index) for each element of the result.
template <class Body>
void for_each_point(const Model& model, const Shape& whole, const Body& body) {
  for_each_law(model, whole,
               [&](const Law& law, const Points& points, size_t item, size_t begin, size_t end) {
                 for (size_t point = begin; point < end; ++point) {
                   body(law, points.index(item, point));
                   if (point % 16 == 15) checkpoint();
                 }
               });
}

bool any_nan(std::span<const double> values) {
  return std::isnan(extreme_kernels().of(values.data(), values.size()).least);
}

bool all_zero(std::span<const double> values) {
  return values.empty() || (values[0] == 0 && std::memcmp(values.data(), values.data() + 1,
                                                          values.size_bytes() - sizeof(double)) == 0);
}

// A formula reports no error. It gives NaN where it does not serve, and there the law itself is asked.
void evaluate_formula(const Query& query, Verb verb, VectorFormula formula, double* out) {
  const std::vector<Array>& arrays = query.model.parameters();
  const size_t count = element_count(query.whole);
  // Results are checked while they are still in the cache.
  constexpr size_t piece = 8192;
  parallel_blocks(count, block_for(count, piece), [&](size_t first, size_t last) {
    std::vector<std::vector<double>> scratch(arrays.size() + 1);
    std::vector<Parameter> parameters(arrays.size());
    for (size_t begin = first; begin < last; begin += piece) {
      const size_t end = std::min(begin + piece, last);
      for (size_t k = 0; k < arrays.size(); ++k)
        parameters[k] = arrays[k].lanes(begin, end, query.whole, scratch[k]);
      formula(parameters.data(), query.argument.values(begin, end, query.whole, scratch.back()), out + begin,
              end - begin);
      if (!any_nan({out + begin, end - begin})) continue;
      for (size_t i = begin; i < end; ++i) {
        if (!std::isnan(out[i])) continue;
        const Estimate found =
            query.model.law(i, query.whole)->estimate(verb, query.argument.value(i, query.whole));
        out[i] = found.value;
        query.shortfall.note(i, relative_error(verb, found), closed_form_tolerance);
      }
    }
  });
}

void note(Shortfall& shortfall, const Law& law, size_t index, double error) {
  shortfall.note(index, std::isnan(error) ? inf : std::max(error, law.traits().inherited_error),
                 law.traits().tolerance);
}

double relative(const Estimate& estimate) { return relative_error(Verb::stop_loss, estimate); }

}  // namespace

void evaluate(const Query& query, Verb verb, double* out) {
  if (const VectorFormula formula = query.model.formula(verb)) {
    evaluate_formula(query, verb, formula, out);
    return;
  }
  for_each_law(query.model, query.whole,
               [&](const Law& law, const Points& points, size_t item, size_t begin, size_t end) {
                 const size_t count = end - begin, first = points.index(item, begin);
                 const bool in_order = points.contiguous();
                 std::vector<double> gathered(in_order ? 0 : count), results(gathered.size()), errors(count);
                 for (size_t i = 0; i < gathered.size(); ++i)
                   gathered[i] = query.argument.value(points.index(item, begin + i), query.whole);
                 const double* x = in_order
                                       ? query.argument.values(first, first + count, query.whole, gathered)
                                       : gathered.data();
                 const std::span<double> values(in_order ? out + first : results.data(), count);
                 law.evaluate(verb, {x, count}, values, errors);
                 if (in_order && law.traits().inherited_error == 0 && all_zero(errors) && !any_nan(values))
                   return;
                 for (size_t i = 0; i < count; ++i) {
                   const size_t index = points.index(item, begin + i);
                   out[index] = values[i];
                   note(query.shortfall, law, index, relative_error(verb, {values[i], errors[i]}));
                 }
               });
}

void quantiles(const Query& query, bool from_above, double* out) {
  for_each_point(query.model, query.whole, [&](const Law& law, size_t index) {
    const double p = query.argument.value(index, query.whole);
    const Estimate result = law.quantile(from_above ? Level::from_above(p) : Level::from_below(p));
    out[index] = result.value;
    note(query.shortfall, law, index, relative(result));
  });
}

void risks(const Query& query, double* value_at_risk, double* tvar, double* error) {
  for_each_point(query.model, query.whole, [&](const Law& law, size_t index) {
    const Risk risk = law.risk(Level::from_below(query.argument.value(index, query.whole)));
    value_at_risk[index] = risk.value_at_risk.value;
    tvar[index] = risk.tvar.value;
    error[index] = std::max(
        {relative(risk.value_at_risk), relative(risk.tvar), law.traits().inherited_error, least_error});
    note(query.shortfall, law, index, error[index]);
  });
}

void log_mgfs(const Query& query, double* out) {
  for_each_point(query.model, query.whole, [&](const Law& law, size_t index) {
    const auto [log, error] = law.estimate_log_mgf(query.argument.value(index, query.whole));
    out[index] = log;
    note(query.shortfall, law, index, std::isnan(log) ? inf : std::abs(log) > 750 && error < 1 ? 0 : error);
  });
}

void cumulants(const Model& model, int order, Shortfall& shortfall, double* out) {
  for_each_point(model, model.shape(), [&](const Law& law, size_t index) {
    const Cumulants all = order == 1 ? law.first_cumulant() : law.cumulants(order);
    note(shortfall, law, index, std::isnan(all[order]) ? inf : all.error);
    for (int k = 1; k <= order; ++k) out[index * order + k - 1] = all[k];
  });
}

void moments(const Query& query, double* out) {
  for_each_point(query.model, query.whole, [&](const Law& law, size_t index) {
    const auto order = static_cast<int>(query.argument.value(index, query.whole));
    const Estimate moment = order == 0 ? Estimate{1} : law.raw_moment(order);
    out[index] = moment.value;
    note(query.shortfall, law, index, relative(moment));
  });
}

void outlines(const Model& model, const Outlines& out) {
  for_each_point(model, model.shape(), [&](const Law& law, size_t index) {
    const Traits& traits = law.traits();
    out.lower[index] = traits.lower;
    out.upper[index] = traits.upper;
    out.unit[index] = traits.unit;
    out.atom_mass[index] = std::exp(traits.log_atoms);
  });
}

// Seeding costs microseconds, so small items share one stream.
void draws(const Model& model, const Shape& whole, std::uint64_t seed, double* out) {
  if (Points(model.shape(), whole).per_item() > 1) {
    for_each_law(model, whole,
                 [&](const Law& law, const Points& points, size_t item, size_t begin, size_t end) {
                   Random random = random_stream(seed, points.index(item, begin));
                   for (size_t point = begin; point < end; ++point)
                     out[points.index(item, point)] = law.draw(random);
                 });
    return;
  }
  parallel_blocks(element_count(whole), 64, [&](size_t begin, size_t end) {
    Random random = random_stream(seed, begin);
    for (size_t i = begin; i < end; ++i)
      for_item(i, whole, [&] { out[i] = model.law(i, whole)->draw(random); });
  });
}

}  // namespace actuarium
