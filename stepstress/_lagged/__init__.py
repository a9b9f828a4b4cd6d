"""The cumulative risk model of Kannan, Kundu and Balakrishnan: a hazard that lags the stress."""
