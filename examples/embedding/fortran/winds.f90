! From measurement records to selected, flagged winds.
!
! Usage: winds RECORDS TABLE MASK SRF OUTPUT [BACKGROUND]
! RECORDS comes from write_records.py. BACKGROUND holds u, then v, (cell, row).
! OUTPUT gets speeds, directions and their probabilities, then flags, (cell, row).
program winds
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: error_unit
  use pyascat
  implicit none

  integer, parameter :: beams = 6, left_mid = 2, nodes = 192, every_core = 0
  type(pyascat_error) :: error
  type(c_ptr) :: stored, table, land, model
  type(pyascat_lines) :: lines
  type(pyascat_triplets) :: triplets
  type(pyascat_ambiguities) :: ambiguities
  type(pyascat_background), allocatable :: background
  type(pyascat_winds) :: chosen
  ! The last index of these six counts the fields of the types above.
  real(c_float), allocatable, target :: measured(:, :, :, :), places(:, :), views(:, :, :)
  real(c_float), allocatable, target :: found(:, :, :), forecast(:, :), results(:, :)
  real(c_double), allocatable :: line_time_s(:), time_s(:)
  integer(c_int8_t), allocatable, target :: selected(:)
  integer(c_int8_t), allocatable :: ascending(:, :)
  integer(c_int32_t), allocatable, target :: flags(:), wind_flags(:)
  integer(c_int16_t), allocatable, target :: counts(:, :)
  integer(c_int64_t) :: line_count, rows, width, cells
  real(c_float) :: missing
  integer :: unit

  if (command_argument_count() < 5) stop "usage: winds RECORDS TABLE MASK SRF OUTPUT [BACKGROUND]"
  missing = ieee_value(missing, ieee_quiet_nan)
  call check(pyascat_table_open(argument(2)//c_null_char, stored, error))
  call check(pyascat_land_open(argument(3)//c_null_char, argument(4)//c_null_char, land, error))
  call check(pyascat_model_create_named("cmod7" // c_null_char, model, error))

  call read_lines(argument(1))
  lines = pyascat_lines(line_count, nodes, &
                        c_loc(measured(1, 1, 1, 1)), c_loc(measured(1, 1, 1, 2)), &
                        c_loc(measured(1, 1, 1, 3)), c_loc(measured(1, 1, 1, 4)), &
                        c_loc(measured(1, 1, 1, 5)), c_loc(measured(1, 1, 1, 6)))
  call check(pyascat_bridge_gaps(lines, every_core, error))
  call check(pyascat_land_fraction(land, lines, ascending, every_core, error))

  call check(pyascat_table_fit(stored, lines, table, error))
  rows = pyascat_table_rows(table, line_count)
  width = pyascat_table_cells(table)
  cells = rows*width
  allocate (time_s(rows))
  call check(pyascat_row_times(table, line_count, line_time_s, time_s, error))
  allocate (places(cells, 2), flags(cells), views(3, cells, 5), counts(3, cells))
  triplets = pyascat_triplets(c_loc(places(1, 1)), c_loc(places(1, 2)), c_loc(flags), &
                              c_loc(views(1, 1, 1)), c_loc(views(1, 1, 2)), c_loc(views(1, 1, 3)), &
                              c_loc(views(1, 1, 4)), c_loc(views(1, 1, 5)), c_loc(counts))
  call check(pyascat_aggregate(table, lines, pyascat_land_correct, triplets, every_core, error))
  call check(pyascat_bar_land_centres(land, cells, triplets, error))

  allocate (found(4, cells, 4))
  ambiguities = pyascat_ambiguities(c_loc(found(1, 1, 1)), c_loc(found(1, 1, 2)), &
                                    c_loc(found(1, 1, 3)), c_loc(found(1, 1, 4)))
  call check(pyascat_invert_triplets(model, cells, triplets, ambiguities, every_core, error))

  ! This stands in for interpolating your own model. Unallocated, the background counts as absent.
  if (command_argument_count() > 5) then
    allocate (forecast(cells, 2))
    open (newunit=unit, file=argument(6), access="stream", status="old", action="read")
    read (unit) forecast
    close (unit)
    background = pyascat_background(c_loc(forecast(1, 1)), c_loc(forecast(1, 2)), &
                                    c_null_ptr, c_null_ptr)
  end if
  allocate (selected(cells), wind_flags(cells), results(cells, 8))
  chosen = pyascat_winds(c_loc(selected), c_loc(wind_flags), &
                         c_loc(results(1, 1)), c_loc(results(1, 2)), c_loc(results(1, 3)), &
                         c_loc(results(1, 4)), c_loc(results(1, 5)), c_loc(results(1, 6)), &
                         c_loc(results(1, 7)), c_loc(results(1, 8)))
  call check(pyascat_select_winds(model, pyascat_default_selection(), rows, width, time_s, &
                                  triplets, ambiguities, background, chosen, every_core, error))
  call pyascat_model_free(model)
  call pyascat_land_free(land)
  call pyascat_table_free(table)
  call pyascat_table_free(stored)

  open (newunit=unit, file=argument(5), access="stream", status="replace")
  write (unit) results(:, 1:3), wind_flags
  close (unit)

contains

  function argument(number)
    integer, intent(in) :: number
    character(:), allocatable :: argument
    character(4096) :: padded
    call get_command_argument(number, padded)
    argument = trim(padded)
  end function

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status == pyascat_ok) return
    write (error_unit, "(*(a))") "winds: ", error%message(:findloc(error%message, c_null_char, 1) - 1)
    stop 1
  end subroutine

  ! Put each record on its line. Lost lines stay NaN.
  subroutine read_lines(path)
    character(*), intent(in) :: path
    integer(c_int32_t), allocatable :: day(:), millisecond(:), beam(:), northward(:)
    integer(c_int64_t), allocatable :: line(:)
    real(c_float), allocatable :: values(:, :, :)
    integer(c_int64_t) :: count, record

    open (newunit=unit, file=path, access="stream", status="old", action="read")
    read (unit) count
    allocate (day(count), millisecond(count), beam(count), northward(count), line(count))
    allocate (values(nodes, 5, count))
    read (unit) day, millisecond, beam, northward, values
    close (unit)

    call check(pyascat_synchronise(count, day, millisecond, beam, line, line_count, error))
    allocate (measured(nodes, line_count, beams, 6), source=missing)
    allocate (ascending(line_count, beams), source=0_c_int8_t)
    allocate (line_time_s(line_count), source=real(missing, c_double))
    do record = 1, count
      if (line(record) < 0) cycle
      measured(:, line(record) + 1, beam(record), 1:5) = values(:, :, record)
      ascending(line(record) + 1, beam(record)) = int(northward(record), c_int8_t)
      if (beam(record) == left_mid) &
        line_time_s(line(record) + 1) = day(record)*86400d0 + millisecond(record)/1000d0
    end do
  end subroutine
end program
