// A batch of laws. Each is made when it is needed, so a batch costs no more memory than its parameters.
#pragma once

#include "law/family.hpp"
#include "support/batch.hpp"

namespace actuarium {

class Model {
 public:
  using Ptr = std::shared_ptr<const Model>;
  // Makes the law at an index of the batch. It owns whatever it reads.
  using Maker = std::function<LawPtr(size_t)>;
  // Whether a law holds tables or series that are costly to make, and large to keep.
  // A light law is still heavy if any of its parts is. A summary keeps only some figures of its parts.
  enum class Weight : std::uint8_t { summary, light, heavy };

  Model(Shape shape, Maker maker, Weight weight, std::vector<Ptr> parts = {});
  // The `owner` keeps the arrays alive.
  Model(const Family& family, Shape shape, std::vector<Array> parameters, std::shared_ptr<const void> owner);

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] bool heavy() const { return heavy_; }
  // Null, unless this is a batch of one family that has a vector formula for the verb.
  [[nodiscard]] VectorFormula formula(Verb verb) const {
    return family_ == nullptr ? nullptr : family_->formula(verb);
  }
  [[nodiscard]] const std::vector<Array>& parameters() const { return parameters_; }

  // The law at `index` once the batch is broadcast to `whole`.
  [[nodiscard]] LawPtr law(size_t index, const Shape& whole) const;
  // Makes the laws that every item shares. They last as long as the caller holds them.
  void hold_shared(std::vector<LawPtr>& held) const;
  // Lets a single heavy law, with its series, last as long as this model. Null lets it go.
  void keep(LawPtr law) const;
  [[nodiscard]] bool keeps_law() const;

 private:
  [[nodiscard]] LawPtr make(size_t index) const;

  Shape shape_;
  Maker maker_;
  std::vector<Ptr> parts_;
  bool heavy_ = false;
  const Family* family_ = nullptr;
  std::vector<Array> parameters_;
  std::shared_ptr<const void> owner_;
  mutable std::weak_ptr<const Law> shared_;
  mutable LawPtr kept_;
};

}  // namespace actuarium
