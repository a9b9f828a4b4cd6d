"""The cumulative risk model of Kannan, Kundu and Balakrishnan: a hazard that follows stress with a lag."""
