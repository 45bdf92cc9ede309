"""SEM: the single ramp rate of the Irish market before 2018."""
