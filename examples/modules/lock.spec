inv "one_gate" ~(lower = open & upper = open);
inv "still_water" upper = open => level = 3;
atl "boats_can_rise" A G <<Boats>> F upper = open;
atl "keeper_needs_a_bell" ~<<Keeper, Chamber>> F upper = open;
