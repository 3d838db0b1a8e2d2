#-
* The oscillator's terms of one order from level 4: form -q -D ORDER=6 anharmonic.frm
* The basis is not normalised, which spares FORM the square roots.
Off statistics;
Symbols g, n, photons;
CFunctions at, moved;
Table node(0:{4+4*`ORDER'}, -`ORDER':`ORDER');
#do level = 0, {4+4*`ORDER'}, 2
  #do k = 0, {2*`ORDER'}
    Symbol x`level'p`k';
    Fill node(`level', {`k'-`ORDER'}) = x`level'p`k';
  #enddo
#enddo

Local amplitude = at(4, 0)*node(4, 0);
#do step = 1, `ORDER'
  id at(n?, photons?) = g*(n*(n-1)*(n-2)*(n-3)*moved(n-4, photons) + 2*n*(n-1)*(2*n-1)*moved(n-2, photons)
    + (6*n^2+6*n+3)*moved(n, photons) + 2*(2*n+3)*moved(n+2, photons) + moved(n+4, photons));
  id moved(n?, photons?) = at(n, photons-1)*node(n, photons-1) + at(n, photons+1)*node(n, photons+1);
  .sort
#enddo
#$count = termsin_(amplitude);
#write "%$", $count
.end
