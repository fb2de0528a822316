#pragma once

#include "reinsurance/joint/joint_ladder.hpp"

namespace actuarium {

// The law of the amount on a ladder that has no obstacle.
LawPtr make_joint_law(std::unique_ptr<const JointLadder> ladder, double tolerance);

}  // namespace actuarium
