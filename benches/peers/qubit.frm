#-
* The qubit's terms of one order: form -q -D ORDER=24 qubit.frm
* A term is a product of one symbol for each node. The photon count fixes the node, since it fixes the state too.
Off statistics;
Symbols g, photons, x0,...,x{2*`ORDER'};
CFunction at;
Table node(-`ORDER':`ORDER');
#do k = 0, {2*`ORDER'}
  Fill node({`k'-`ORDER'}) = x`k';
#enddo

Local amplitude = at(0)*node(0);
#do step = 1, `ORDER'
  id at(photons?) = g/2*(at(photons-1)*node(photons-1) + at(photons+1)*node(photons+1));
  .sort
#enddo
#$count = termsin_(amplitude);
#write "%$", $count
.end
