"""The wind's thresholds that a rig with no wind input refers to as well."""

QUIET_LIMIT_S = 48 * 3600  # without a pulse, after which the cups are doubted
GALE_M_PER_S = 99  # stands for a wind that is too strong or not known, and is above any stow_m_per_s
