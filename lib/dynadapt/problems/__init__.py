"""Problems: what a plan costs, what remains of it, and how a new remainder is joined on."""
