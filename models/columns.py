"""Calibrating a safety index against the 1969 AISC rules for steel columns, after Galambos (1975)."""

import math

from pratree import structural

DEAD, LIVE, REDUCTION, STOREYS = 2.0, 1.0, 0.6, 10  # the code's loads
V_DEAD, V_LIVE, V_ANALYSIS = 0.04, 0.25 / math.sqrt(STOREYS), 0.1
TARGET = 4.0

nominal_live = LIVE * (1 - REDUCTION)
means = [DEAD, nominal_live / (1 + 2 * math.hypot(V_ANALYSIS, V_LIVE))]  # equations 22 and 23
load_bias = structural.combined_load(means) / (DEAD + nominal_live)
v_load = structural.combined_variation(means, [V_DEAD, V_LIVE], v_analysis=V_ANALYSIS)

print("slenderness  index  failure")
for slenderness, bias, v in [
    (0.25, 1.10, 0.20),
    (0.5, 1.03, 0.15),
    (0.75, 1.03, 0.15),
    (1, 1, 0.16),
    (1.25, 0.98, 0.18),
]:
    x = slenderness / math.sqrt(2)
    index = structural.calibrated_index(5 / 3 + 3 * x / 8 - x**3 / 8, bias, load_bias, v, v_load)
    print(f"{slenderness:11.2f}  {index:5.2f}  {structural.safety_index(index):.1e}")

print(f"resistance factor {structural.resistance_factor(1.03, 0.15, TARGET):.2f}")
print(f"load factor {structural.load_factor(load_bias, v_load, TARGET):.2f}")
