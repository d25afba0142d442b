# An NLO fit of the world's polarized inclusive DIS data: 286 points with Q² ≥ 1 and W² ≥ 6.25 GeV².
#
#   mellinfit data get
#   mellinfit fit examples/dis.yaml --out dis-fit
include: [data/dis.yaml]

theory:
  order: NLO
  mu0_squared: 1.0
  alphas: {value: 0.30, q2: 4.0}
  flavours: fixed3
  solution: exact

# Each eta is a first moment at the input scale. Each c is the share of it in the harder of two
# shapes; that is the usual factor 1 + γx, in a form whose errors are nearly Gaussian. The gluon,
# which these data barely see, has two fixed shapes: hard_g is the first moment of the harder.
# So stiff a form makes errors small: docs/fitting.md compares it with freer ones.
parameters:
  eta_u: {value: 0.79}
  a_u:   {value: 0.74, min: 0.1, max: 3}
  b_u:   {value: 3.05, min: 1, max: 8}
  c_u:   {value: 0.6, min: 0.1, max: 0.9}
  eta_d: {value: -0.486}
  a_d:   {value: 0.28, min: 0.1, max: 3}
  b_d:   {value: 3.7, min: 1, max: 12}
  c_d:   {value: 0.42, min: 0.1, max: 0.9}
  eta_s: {value: -0.14}
  a_s:   {value: 0.25, min: 0.2, max: 5}
  eta_g: {value: 0.13}
  hard_g: {value: -0.2}

# Inclusive data see only the sums of quark and antiquark.
polarized:
  u+: eta_u * x^a_u * (1-x)^b_u * ((1 - c_u) / beta(a_u, b_u + 1) + c_u * x / beta(a_u + 1, b_u + 1))
  d+: eta_d * x^a_d * (1-x)^b_d * ((1 - c_d) / beta(a_d, b_d + 1) + c_d * x / beta(a_d + 1, b_d + 1))
  s+: eta_s * x^a_s * (1-x)^8 / beta(a_s, 9)
  g:  x * (1-x)^7 * ((eta_g - hard_g) / beta(1, 8) + hard_g * x / beta(2, 8))

unpolarized: grv98-nlo

# Positivity at the input scale, where it is tightest.
constraints: {a3: true, a8: true, positivity: {q2: 1}}
