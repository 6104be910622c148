format: 1
title: Activated Sludge Model No. 1
source: Henze et al. (1987), with the parameters of Benchmark Simulation Model 1
description: >
  Carbon oxidation, nitrification and denitrification. As published, heterotrophs grow without
  regard to ammonium and nothing is limited by alkalinity, so either can go negative: each such
  process says so under `unlimited`.

conserved: [COD, N, charge]
oxygen: S_O

components:
  S_I: {description: soluble inerts, unit: mg COD/L, composition: {COD: 1}}
  S_S: {description: readily biodegradable substrate, unit: mg COD/L, composition: {COD: 1}}
  X_I: {description: particulate inerts, unit: mg COD/L, phase: particulate, composition: {COD: 1, N: i_XP}}
  X_S: {description: slowly biodegradable substrate, unit: mg COD/L, phase: particulate, composition: {COD: 1}}
  X_BH: {description: heterotrophs, unit: mg COD/L, phase: particulate, population: true, composition: {COD: 1, N: i_XB}}
  X_BA: {description: nitrifiers, unit: mg COD/L, phase: particulate, population: true, composition: {COD: 1, N: i_XB}}
  X_P: {description: products of decay, unit: mg COD/L, phase: particulate, composition: {COD: 1, N: i_XP}}
  S_O: {description: oxygen, unit: mg O2/L, composition: {COD: -1}}
  # The published matrix rounds 64/14 to 4.57 and 40/14 to 2.86. These contents reproduce it.
  S_NO: {description: nitrate and nitrite, unit: mg N/L, composition: {COD: -4.57, N: 1, charge: -1 / 14}}
  S_N2: {description: nitrogen gas, unit: mg N/L, phase: released, composition: {COD: 2.86 - 4.57, N: 1}}
  S_NH: {description: ammonium, unit: mg N/L, formula: NH4, charge: 1}
  S_ND: {description: soluble organic nitrogen, unit: mg N/L, composition: {N: 1}}
  X_ND: {description: particulate organic nitrogen, unit: mg N/L, phase: particulate, composition: {N: 1}}
  S_ALK: {description: alkalinity, unit: mmol/L, charge: -1}
  X_ISS: {description: "mineral solids, which take part in no process", unit: mg/L, phase: particulate}

parameters:
  temperature: {value: 15, unit: °C, range: [0, 40], source: &bsm1 BSM1 (Alex et al. 2008)}

  Y_H: {value: 0.67, range: [0.01, 1], source: *bsm1, description: yield of heterotrophs}
  Y_A: {value: 0.24, unit: g COD/g N, range: [0.01, 1], source: *bsm1, description: yield of nitrifiers}
  f_P: {value: 0.08, range: &share [0, 1], source: *bsm1, description: share of decayed biomass that is inert}
  i_XB: {value: 0.08, unit: g N/g COD, range: *share, source: *bsm1, description: nitrogen in biomass}
  i_XP: {value: 0.06, unit: g N/g COD, range: *share, source: *bsm1, description: nitrogen in inert solids}
  i_TSS: {value: 0.75, unit: g/g COD, range: [0.1, 2], source: *bsm1, description: suspended solids per particulate COD}

  # Each theta joins the value at 15 °C to that of BSM2 at 10 °C.
  mu_H: {value: 4, unit: 1/d, range: &positive [0, null], theta: (4 / 3)^0.2, reference_temperature: 15, source: *bsm1, description: greatest growth rate of heterotrophs}
  b_H: {value: 0.3, unit: 1/d, range: *positive, theta: (0.3 / 0.2)^0.2, reference_temperature: 15, source: *bsm1, description: decay of heterotrophs}
  mu_A: {value: 0.5, unit: 1/d, range: *positive, theta: (0.5 / 0.3)^0.2, reference_temperature: 15, source: *bsm1, description: greatest growth rate of nitrifiers}
  b_A: {value: 0.05, unit: 1/d, range: *positive, theta: (0.05 / 0.03)^0.2, reference_temperature: 15, source: *bsm1, description: decay of nitrifiers}
  k_h: {value: 3, unit: 1/d, range: *positive, theta: (3 / 2.5)^0.2, reference_temperature: 15, source: *bsm1, description: hydrolysis}
  k_a: {value: 0.05, unit: m3/g COD/d, range: *positive, theta: (0.05 / 0.04)^0.2, reference_temperature: 15, source: *bsm1, description: ammonification}
  eta_g: {value: 0.8, range: *share, source: *bsm1, description: anoxic factor for growth}
  eta_h: {value: 0.8, range: *share, source: *bsm1, description: anoxic factor for hydrolysis}
  K_S: {value: 10, unit: mg COD/L, range: &affinity [1e-9, null], source: *bsm1, description: half saturation of heterotrophs for substrate}
  K_OH: {value: 0.2, unit: mg O2/L, range: *affinity, source: *bsm1, description: half saturation of heterotrophs for oxygen}
  K_NO: {value: 0.5, unit: mg N/L, range: *affinity, source: *bsm1, description: half saturation of heterotrophs for nitrate}
  K_X: {value: 0.1, range: *affinity, source: *bsm1, description: half saturation of hydrolysis}
  K_NH: {value: 1, unit: mg N/L, range: *affinity, source: *bsm1, description: half saturation of nitrifiers for ammonium}
  K_OA: {value: 0.4, unit: mg O2/L, range: *affinity, source: *bsm1, description: half saturation of nitrifiers for oxygen}

  fr_VSS: {value: 0.85, range: *share, assumed: true, source: usual for sewage, description: volatile share of an influent's solids}
  fr_SI: {value: 0.3015, range: *share, assumed: true, source: &influent as in the BSM1 influent, description: inert share of an influent's filtered COD}
  fr_XI: {value: 0.1818, range: *share, assumed: true, source: *influent, description: inert share of an influent's particulate COD}
  fr_XH: {value: 0.1, range: *share, assumed: true, source: *influent, description: heterotrophs' share of an influent's particulate COD}
  fr_SND: {value: 0.3962, range: *share, assumed: true, source: *influent, description: soluble share of an influent's degradable organic nitrogen}
  usual_alkalinity: {value: 7, unit: mmol/L, range: *positive, assumed: true, source: *influent, description: of an influent in which it was not measured}

expressions:
  aerobic: monod(S_O, K_OH)
  anoxic: inhibition(S_O, K_OH) * monod(S_NO, K_NO)
  # Per unit of what is hydrolysed, so that the rate for X_ND needs no division by X_S.
  hydrolysing: k_h * (aerobic + eta_h * anoxic) * X_BH / (K_X * max(X_BH, 0) + max(X_S, 0) + 1e-6)

  particulate_cod: {value: X_I + X_S + X_BH + X_BA + X_P, unit: mg COD/L}
  cod: {value: S_I + S_S + particulate_cod, unit: mg COD/L}
  bod5: {value: 0.25 * (S_S + X_S + (1 - f_P) * (X_BH + X_BA)), unit: mg O2/L, description: "of an effluent, as BSM1 defines it"}
  tss: {value: i_TSS * particulate_cod + X_ISS, unit: mg/L}
  tkn: {value: S_NH + S_ND + X_ND + i_XB * (X_BH + X_BA) + i_XP * (X_P + X_I), unit: mg N/L}
  total_n: {value: tkn + S_NO, unit: mg N/L}

processes:
  aerobic_growth:
    rate: mu_H * monod(S_S, K_S) * aerobic * X_BH
    stoichiometry: {X_BH: 1, S_S: -1 / Y_H}
    close: {COD: S_O, N: S_NH, charge: S_ALK}
    unlimited: [S_NH, S_ALK]
  anoxic_growth:
    rate: mu_H * eta_g * monod(S_S, K_S) * anoxic * X_BH
    stoichiometry: {X_BH: 1, S_S: -1 / Y_H, S_NH: -i_XB}
    close: {COD: S_NO, N: S_N2, charge: S_ALK}
    unlimited: [S_NH]
  nitrification:
    rate: mu_A * monod(S_NH, K_NH) * monod(S_O, K_OA) * X_BA
    stoichiometry: {X_BA: 1, S_NO: 1 / Y_A}
    close: {COD: S_O, N: S_NH, charge: S_ALK}
    unlimited: [S_ALK]
  heterotroph_decay:
    rate: b_H * X_BH
    stoichiometry: {X_BH: -1, X_P: f_P}
    close: {COD: X_S, N: X_ND}
  nitrifier_decay:
    rate: b_A * X_BA
    stoichiometry: {X_BA: -1, X_P: f_P}
    close: {COD: X_S, N: X_ND}
  ammonification:
    rate: k_a * S_ND * X_BH
    stoichiometry: {S_ND: -1, S_NH: 1}
    close: {charge: S_ALK}
  hydrolysis: {rate: hydrolysing * X_S, stoichiometry: {X_S: -1, S_S: 1}}
  nitrogen_hydrolysis: {rate: hydrolysing * X_ND, stoichiometry: {X_ND: -1, S_ND: 1}}

fractionation:
  measurements:
    cod: {unit: mg COD/L}
    tkn: {unit: mg N/L}
    ammonium: {unit: mg N/L}
    tss: {unit: mg/L}
    vss: {unit: mg/L, default: fr_VSS * tss}
    filtered_cod: {unit: mg COD/L, default: cod - vss / i_TSS}
    nitrate: {unit: mg N/L, default: 0}
    alkalinity: {unit: mmol/L, default: usual_alkalinity}
  terms:
    solid_cod: cod - filtered_cod
    minerals: tss - i_TSS * solid_cod
    degradable_n: tkn - ammonium - (i_XB * fr_XH + i_XP * fr_XI) * solid_cod
  components:
    S_I: fr_SI * filtered_cod
    S_S: (1 - fr_SI) * filtered_cod
    X_I: fr_XI * solid_cod
    X_BH: fr_XH * solid_cod
    X_S: (1 - fr_XI - fr_XH) * solid_cod
    X_ISS: minerals
    S_NH: ammonium
    S_ND: fr_SND * degradable_n
    X_ND: (1 - fr_SND) * degradable_n
    S_NO: nitrate
    S_ALK: alkalinity
  checks:
    ammonium: {value: tkn - ammonium, otherwise: "ammonium is part of TKN, so it cannot exceed it"}
    filtered: {value: solid_cod, otherwise: the filtered COD exceeds the total}
    solids: {value: filtered_cod, otherwise: "the solids hold more COD than was measured; give `vss` or `filtered_cod`"}
    minerals: {value: minerals + 1e-9 * tss, otherwise: "the organic solids weigh more than the TSS; check `vss` or `filtered_cod`, or lower i_TSS"}
    nitrogen: {value: degradable_n, otherwise: "biomass and inerts hold more nitrogen than TKN less ammonium; lower fr_XH, fr_XI or i_XP"}
