C     An SLA in the West Greenland form: 2% a year of the lower 5% limit
C     of the latest estimate (SLAOPT = 1), or of a weighted mean (2).
      SUBROUTINE ISLC
      DOUBLE PRECISION RATE
      COMMON /TUNING/ RATE
      RATE = 0.02D0
      END

      SUBROUTINE RSLC(INITYR, ISURV, NSIM)
      END

      SUBROUTINE SLCG(CATM, CATF, CATMBY, CATFBY, CATMCAN, CATFCAN,
     +  SIGHT, CVX, IYR, INITYR, ISURV, NEED, CATCHQ, NSIM, IQUOTA,
     +  SLAOPT, IYRMAN)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DOUBLE PRECISION NEED
      INTEGER SLAOPT
      DIMENSION CATM(-450:99), CATF(-450:99), CATMBY(-450:99),
     +  CATFBY(-450:99), CATMCAN(-450:99), CATFCAN(-450:99),
     +  SIGHT(-39:99), CVX(-39:99)
      COMMON /TUNING/ RATE
      IF (SLAOPT .NE. 1 .AND. SLAOPT .NE. 2) STOP 'SLAOPT is 1 or 2'
      CATCHQ = 0
      SUMW = 0
      SUMLOG = 0
      SUMVAR = 0
      DO 10 I = IYR - 1, ISURV, -1
        IF (CVX(I) .LE. 0) GOTO 10
        IF (SIGHT(I) .EQ. 0) RETURN
        W = 0.9D0**(IYR - I) / CVX(I)**2
        SUMW = SUMW + W
        SUMLOG = SUMLOG + W * LOG(SIGHT(I))
        SUMVAR = SUMVAR + (W * CVX(I))**2
        IF (SLAOPT .EQ. 1) GOTO 20
   10 CONTINUE
   20 IF (SUMW .EQ. 0) RETURN
      BOUND = EXP((SUMLOG - 1.645D0 * SQRT(SUMVAR)) / SUMW)
      CATCHQ = MIN(NEED, RATE * IQUOTA * BOUND)
      END
