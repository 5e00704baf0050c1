-- nested.erc at rows = 100, columns = 100, m = 1009. `inside` tells the head of the inner loop from that of the outer.
var i: 0 .. 100; j: 0 .. 101; sum: 0 .. 1008; inside: boolean;
startstate begin i := 0; j := 0; sum := 0; inside := false; end;
rule !inside & i < 100 ==> begin inside := true; end;
ruleset stride: 1 .. 2 do
  rule inside & j < 100 ==> begin j := j + stride; sum := (3 * sum + j) % 1009; end;
end;
rule inside & j >= 100 ==> begin inside := false; j := 0; i := i + 1; end;
