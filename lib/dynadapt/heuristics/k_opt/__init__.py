"""The parts of `LinKernighan`, in the order of use: network, neighbours, greedy, candidates, tour, moves, kicks."""
