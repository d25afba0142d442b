# The inputs of the files in this folder, all of which mellinfit 0.1.0 (commit 68872b3) wrote.
# The data are PSEUDO-DATA.
theory: {order: NLO, mu0_squared: 1.0, alphas: {value: 0.30, q2: 4.0}, flavours: fixed3}

parameters:
  eta_u: {value: 0.82}
  a_u:   {value: 0.9, min: 0.1, max: 3}
  b_u:   {value: 3.0, min: 1, max: 8}
  eta_d: {value: -0.45}
  a_d:   {value: 0.6, min: 0.1, max: 3}
  b_d:   {value: 4.0, min: 1, max: 12}
  eta_s: {value: -0.1}
  eta_g: {value: 0.3}

polarized:
  u+: eta_u * x^a_u * (1-x)^b_u / beta(a_u, b_u + 1)
  d+: eta_d * x^a_d * (1-x)^b_d / beta(a_d, b_d + 1)
  s+: eta_s * x^0.7 * (1-x)^8 / beta(0.7, 9)
  g:  eta_g * x^1.5 * (1-x)^6 / beta(1.5, 7)

unpolarized: grv98-nlo

data:
  - {table: dis.csv}
  - {table: photon.csv}
